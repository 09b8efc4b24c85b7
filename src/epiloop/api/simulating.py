"""`simulate` and its result."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from epiloop.analysis.batch import Batch
from epiloop.analysis.curves import USUAL_TOLERANCE, Curves, curves
from epiloop.analysis.remarks import remarks
from epiloop.analysis.runs import failure_notes
from epiloop.api.result import Result
from epiloop.api.scenarios import as_scenario, naming_the_file, own_calls
from epiloop.model.arrays import Dates, Floats
from epiloop.model.errors import InputError, suggest
from epiloop.model.scenario import Intervention, Model, Scenario
from epiloop.model.state import State
from epiloop.model.values import single
from epiloop.views.scenario import simulation as view
from epiloop.views.scenario.arrays import ensemble_summary, require_single
from epiloop.views.scenario.sections import assumptions_section, compartments_chart

if TYPE_CHECKING:
    import polars as pl

    from epiloop.api.stochastic import StochasticRuns
    from epiloop.views.document import Chart, Section, Summary

MOST_TIMES, MOST_VALUES = 1_000_001, 500_000_000


@overload
def simulate(
    model: Model | Scenario[Model],
    initial: Mapping[str, ArrayLike] | None = None,
    *,
    days: float = 365,
    every: float = 1,
    interventions: Sequence[Intervention] | None = None,
    tolerance: float = USUAL_TOLERANCE,
) -> Simulation: ...


@overload
def simulate(
    model: Model | Scenario[Model],
    initial: Mapping[str, ArrayLike] | None = None,
    *,
    days: float = 365,
    every: float = 1,
    interventions: Sequence[Intervention] | None = None,
    population: float | None,
    runs: int | None = None,
    capacity: float | None = None,
    method: str | None = None,
    seed: int = 0,
) -> StochasticRuns: ...


def simulate(
    model: Model | Scenario[Model],
    initial: Mapping[str, ArrayLike] | None = None,
    *,
    days: float = 365,
    every: float = 1,
    interventions: Sequence[Intervention] | None = None,
    tolerance: float = USUAL_TOLERANCE,
    population: float | None = None,
    runs: int | None = None,
    capacity: float | None = None,
    method: str | None = None,
    seed: int = 0,
) -> Simulation | StochasticRuns:
    """Every state from time 0 to `days`: by the equations, or by chance in a `population`.

    Args:
        model: A model, or a scenario, whose settings the other arguments then replace.
        initial: The shares at time 0, by name.
        days: The last time.
        every: The time between two values. It has no bearing on their accuracy.
        interventions: Restrictions that are already decided.
        tolerance: The relative error allowed in one step, from 1e-13 to 1e-4.
        population: A number of people. With it, the runs are stochastic.
        runs: The number of stochastic runs, 1,000 by default.
        capacity: A load whose chance of being passed is wanted: a share if it is below 1, and
            otherwise people. The default is the scenario's own.
        method: `"exact"` (Gillespie) or `"binomial"` (steps). The default is exact up to 10,000
            people, and wherever there would be more steps than events.
        seed: The seed of the random draws.
    """
    scenario = as_scenario(model, initial, interventions)
    times, tolerance = output_times(days, every), single(tolerance, "tolerance", 1e-13, 1e-4)
    if population is not None:
        from epiloop.api.stochastic import stochastic_runs

        with naming_the_file(scenario):
            return stochastic_runs(scenario, times, population, runs, capacity, method, seed)
    for name, value in {"runs": runs, "capacity": capacity, "method": method}.items():
        if value is not None:
            raise InputError(
                f"{name}: only stochastic runs take this. Add --population, the number of people."
            )
    with naming_the_file(scenario):
        if own := own_calls(scenario):
            return cast(Simulation, own.simulate(scenario, times, tolerance))
        batch = Batch.of(scenario)
        require_room(batch.count * len(times) * len(batch.start))
        found = curves(scenario.model, batch, times, tolerance)
        return Simulation(scenario, found, remarks(scenario) + failure_notes(batch, found.failures))


def output_times(days: float, every: float) -> Floats:
    """0, `every`, ... and at last `days`."""
    days, every = single(days, "days", 0), single(every, "every", positive=True)
    if days / every >= MOST_TIMES:
        raise InputError(f"days: that is over {MOST_TIMES - 1:,} steps. Raise `every`.")
    return np.append(np.arange(math.ceil(days / every * (1 - 1e-12))) * every, days)


def require_room(values: int, most: int = MOST_VALUES, fewer: str = "scenarios") -> None:
    if values > most:
        raise InputError(
            f"That is over {most:,} values. Raise `every`, lower `days`, or ask for fewer {fewer}."
        )


def no_such_state(name: object, known: Iterable[str]) -> KeyError:
    if not isinstance(name, str):
        return KeyError(f"{name!r:.60} is not a state. Name one first, as in result['I'][0].")
    return KeyError(f"There is no state {name!r}. {suggest(name, known)}")


def calendar(scenario: Scenario[Model], times: Floats) -> Dates | None:
    """The day on which each time falls, if the scenario has a date."""
    if scenario.date is None:
        return None
    days = np.floor(times + 1e-9).astype("timedelta64[D]")
    return np.asarray(np.datetime64(scenario.date) + days)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Trajectories: `result["I"]` has the scenarios' shape, and then one entry for each time."""

    scenario: Scenario[Model]
    _curves: Curves
    notes: tuple[str, ...] = ()

    _KEYS = ("times", "dates", "states", "rt", "restriction")

    def __contains__(self, name: object) -> bool:
        return name in self._curves.states

    def __getitem__(self, name: str) -> Floats:
        states = self._curves.states
        if name not in self:
            raise no_such_state(name, states)
        return np.asarray(self._curves.batch.shaped(states[name]))

    @property
    def times(self) -> Floats:
        return self._curves.times

    @property
    def dates(self) -> Dates | None:
        return calendar(self.scenario, self.times)

    @cached_property
    def states(self) -> State:
        return self._curves.batch.state(self._curves.states)

    @property
    def rt(self) -> Floats:
        return np.asarray(self._curves.batch.shaped(self._curves.rt))

    @property
    def restriction(self) -> Floats:
        return np.asarray(self._curves.batch.shaped(self._curves.restriction))

    def to_frame(self) -> pl.DataFrame:
        """One row for each time, and for each scenario if there are several."""
        import polars as pl

        count, dates = self._curves.batch.count, self.dates
        columns = {"scenario": np.repeat(np.arange(count), len(self.times))} if count > 1 else {}
        columns["time"] = np.tile(self.times, count)
        if dates is not None:
            columns["date"] = np.tile(dates, count)
        derived = {"rt": self.rt, "restriction": self.restriction}
        rows = {**self.states, **{key: x for key, x in derived.items() if key not in self.states}}
        return pl.DataFrame(columns | {name: np.ravel(row) for name, row in rows.items()})

    def chart(self) -> Chart:
        require_single(self.scenario.shape)
        return compartments_chart(self._curves)

    def _summary(self) -> Summary:
        if self.scenario.shape:
            highest = {f"Highest {name}": row.max(axis=-1) for name, row in self.states.items()}
            return ensemble_summary("Simulation", highest)
        return view.simulation_summary(self.scenario, self._curves)

    def _sections(self) -> Sequence[Section]:
        if self.scenario.shape:
            return []
        return [*view.curve_sections(self._curves), assumptions_section(self.scenario)]
