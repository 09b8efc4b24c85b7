"""Differential equations given as formulas, solved for a batch of scenarios."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from epiloop.engine.batches import solve
from epiloop.engine.codegen import compile_formulas
from epiloop.engine.coordinates import Coordinates, choose_coordinates, origin
from epiloop.engine.lanes import LOGGED, NOTE, Answers, Problem, aligned
from epiloop.model.arrays import Floats, Integers
from epiloop.model.description import TIME, Delay
from epiloop.model.expression import Expr, derivative, evaluate, substitute
from epiloop.model.scenario import Stretch

FINEST = 1e-13
_STIFF_TOLERANCE = 1e-11  # extrapolation magnifies rounding
_STEPS_BEFORE_STIFF, _MOST_STEPS = 40_000, 3_000_000
# Nothing announces a pulse in a formula of t, so no step may be long enough to skip a day of it.
_LONGEST_STEP_IN_TIME = 1.0


@dataclass(frozen=True)
class System:
    """Each state's derivative. `shares` are the states that cannot be negative."""

    derivatives: Mapping[str, Expr]
    shares: Collection[str] = ()
    delay: Delay | None = None


@dataclass(frozen=True)
class Watch:
    """A formula to follow, and what to do when it turns positive.

    NOTE records the moment, and does so again only after the formula has been below `-band`. STOP
    ends the run at that moment. SETTLE ends it after that step, once no more jumps are scheduled.
    """

    formula: Expr
    action: int = NOTE
    band: float = 0.0


@dataclass(frozen=True)
class Crossings:
    scenario: Integers
    watch: Integers
    time: Floats
    states: Mapping[str, Floats]


@dataclass(frozen=True)
class Run:
    """Arrays with one leading entry for each scenario. Times after a stop are sampled as NaN."""

    samples: Mapping[str, Floats]
    time: Floats
    last: Mapping[str, Floats]
    status: Integers
    crossings: Crossings


def integrate(
    system: System,
    start: Mapping[str, ArrayLike],
    stretches: Sequence[Stretch],
    end: ArrayLike,
    *,
    count: int = 1,
    times: ArrayLike = (),
    watches: Sequence[Watch] = (),
    tolerance: float = FINEST,
) -> Run:
    """Solve from time 0 to `end`. Every value given is one number or has `count` entries."""
    coordinates = choose_coordinates(system.derivatives, system.shares, system.delay)
    states, delay = coordinates.states, system.delay
    first = {state: _column(start[state], count) for state in states}
    watched = [substitute(watch.formula, coordinates.meanings) for watch in watches]
    used = frozenset().union(*(formula.names for formula in (*coordinates.slopes, *watched)))
    filled = (TIME, delay.name if delay else "")
    names = sorted(used - {*states, *filled})
    given = (*filled, *names)
    code = [compile_formulas(formulas, states, given) for formulas in (coordinates.slopes, watched)]
    timed = any(TIME in slope.names for slope in coordinates.slopes)
    origins, sampled = np.stack(list(first.values()), 1), aligned(np.size(times))
    sampled[:] = times
    absolute, relative = coordinates.tolerances(tolerance, stiff=False)
    problem = Problem(
        slopes=code[0].address,
        watches=code[1].address,
        jacobian=0,
        start=origins * (coordinates.forms != LOGGED),
        origins=origins,
        forms=coordinates.forms,
        end=_column(end, count),
        edges=np.array([stretch.start for stretch in stretches], np.float64),
        held=_held(names, stretches, first, count),
        times=sampled,
        absolute=absolute,
        relative=relative,
        actions=np.array([watch.action for watch in watches], np.int64),
        bands=np.array([watch.band for watch in watches], np.float64),
        delayed=states.index(delay.state) if delay else -1,
        lags=_column(evaluate(delay.length, stretches[0].values) if delay else 0, count),
        longest_step=_LONGEST_STEP_IN_TIME if timed else np.inf,
        most_steps=_MOST_STEPS if delay or timed else _STEPS_BEFORE_STIFF + 50 * len(stretches),
    )

    def as_stiff(slow: Problem) -> Problem:
        entries = [derivative(slope, state) for slope in coordinates.slopes for state in states]
        code.append(compile_formulas(entries, states, given))
        absolute, relative = coordinates.tolerances(max(tolerance, _STIFF_TOLERANCE), stiff=True)
        return slow._replace(
            jacobian=code[-1].address, absolute=absolute, relative=relative, most_steps=_MOST_STEPS
        )

    return _as_run(solve(problem, None if delay else as_stiff), coordinates, first)


def _column(value: ArrayLike, count: int) -> Floats:
    column = np.empty(count)
    column[:] = value
    return column


def _held(
    names: Sequence[str], stretches: Sequence[Stretch], first: Mapping[str, Floats], count: int
) -> Floats:
    origins = {origin(state): value for state, value in first.items()}
    held = np.empty((count, len(stretches), len(names)))
    for index, stretch in enumerate(stretches):
        for row, name in enumerate(names):
            held[:, index, row] = origins[name] if name in origins else stretch.values[name]
    return held


def _as_run(answers: Answers, coordinates: Coordinates, first: Mapping[str, Floats]) -> Run:
    def restored(rows: Floats, chosen: Integers | slice) -> dict[str, Floats]:
        return {
            state: coordinates.restore(state, row, first[state][chosen])
            for state, row in zip(coordinates.states, rows, strict=True)
        }

    scenario, watch = answers.crossings[:, :2].T.astype(np.int64)
    crossed = answers.crossings[:, 2:].T.copy()
    last = answers.last.T.copy()
    return Run(
        samples=dict(zip(coordinates.states, answers.samples, strict=False)),
        time=last[0],
        last=restored(last[1:], np.s_[:]),
        status=answers.status,
        crossings=Crossings(scenario, watch, crossed[0], restored(crossed[1:], scenario)),
    )
