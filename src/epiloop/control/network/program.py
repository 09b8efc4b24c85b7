"""A restriction for each target on a given grid, as a problem for the optimiser.

The variables are log(S/S(0)), the log of the size-weighted I, and each I relative to that. Growth
and decay are then straight lines, and a group may start without infection.
"""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from epiloop.control.collocation.transcription import (
    CASADI,
    DEGREE,
    Point,
    Problem,
    Transcription,
    node_times,
)
from epiloop.control.network.targets import OPEN
from epiloop.control.network.trial import Trial
from epiloop.control.numerical.pricing import SIZE, TIE_BREAK, burden, periods
from epiloop.control.numerical.schedule import Schedule
from epiloop.control.numerical.task import TOLERANCE
from epiloop.model.arrays import Floats
from epiloop.model.description import RESTRICTION, TIME
from epiloop.model.errors import SolverError
from epiloop.model.expression import Expr, evaluate, symbol
from epiloop.model.network.expansion import restricted_forces
from epiloop.model.network.parts import state_names

_EXCESS_PRICE = 300.0
_ROUNDING = 1e-4
_REPAIRS = 10


class Program:
    """The plan may change at `edges`, which are among the `times` of the elements."""

    def __init__(
        self, guess: Trial, edges: Floats, times: Floats, controls: Floats, typical: float
    ) -> None:
        """`guess` gives the first course, and `controls` its restrictions by target and period.

        `typical` is a size of the objective, against which an excess over capacity is priced.
        """
        setting, task = guess.setting, guess.setting.task
        self._setting, self._edges, self._times = setting, edges, times
        self._nodes, middles = node_times(times), (times[1:] + times[:-1]) / 2
        self._by_peak = task.control.objective == "peak"
        self._level = guess.worst if self._by_peak else 1.0
        known = task.batch.values_at(middles, 0)
        known.pop(TIME)
        self._known = list(known)
        self._unit = typical / SIZE
        holds, _, strongest = periods(task, edges, middles)
        upper = strongest[:, None]
        states = self._stepped(*guess.course.run.sample(self._nodes, 1e-8))
        problem = Problem(
            dynamics=self._dynamics,
            start=states[0],
            times=times,
            controls=len(controls),
            holds=holds,
            upper=upper,
            parameters=np.column_stack([x + 0 * middles for x in known.values()]),
            running=self._running,
            terminal=self._terminal,
            path=lambda at: ca.dot(ca.DM(setting.network.load_weights), self._shares(at)[1]),
            ceilings=self._level * task.capacity_at(self._nodes[1:]).reshape(-1, DEGREE, 1),
            excess_price=SIZE * (1 if self._by_peak else _EXCESS_PRICE),
            least_excess=-1.0 if self._by_peak else 0.0,
            spending=self._cost if np.isfinite(task.budget) else None,
            budget=task.budget * (1 - 1e-9),
        )
        first = np.minimum(np.pad(controls, ((0, 0), (0, 1))).T[: len(upper)], upper)
        self._transcription = Transcription(problem, states, first)
        self._solution = self._transcription.solve()

    @property
    def value(self) -> float:
        """What the optimiser made least, with the price of any excess."""
        solution = self._solution
        if self._by_peak:
            return self._level * (1 + solution.excess)
        return (solution.objective + SIZE * _EXCESS_PRICE * solution.excess) * self._unit

    def trial(self) -> Trial:
        """The optimiser's answer as it stands."""
        task, found = self._setting.task, self._solution.controls[: len(self._edges) - 1].T
        tidy = np.where(found < _ROUNDING, 0, found)
        tidy[tidy > task.control.strongest - _ROUNDING / 10] = task.control.strongest
        trial = Trial(self._setting, Schedule(self._edges, tidy))
        if trial.cost <= task.budget:
            return trial
        return Trial(self._setting, Schedule(self._edges, np.minimum(tidy, found)))

    def repaired(self) -> Trial:
        """The answer once a simulation agrees that the load stays under the grid's ceilings."""
        margins = np.zeros(len(self._times) - 1)
        for attempt in range(_REPAIRS):
            trial, solution = self.trial(), self._solution
            real = self._real_tops(trial)
            over = real - 1 - solution.excess
            promised = solution.excess < TOLERANCE and not self._by_peak
            if over.max() <= (TOLERANCE / 2 if promised else 1e-3):
                return trial
            missed = real - solution.path.max(axis=(1, 2))
            # A peak between two nodes moves when the plan does, so leave it more room each time.
            near = np.convolve(over.clip(0), np.ones(3), "same") * 0.01 * 5.0**attempt
            margins = (np.maximum(margins, missed) if attempt > 1 else missed) + near
            self._solution = self._transcription.solve(margins[:, None, None], solution)
        raise SolverError("The optimiser's plan kept passing the capacity when simulated again.")

    def _real_tops(self, trial: Trial) -> Floats:
        """The highest ratio to the ceiling in each element."""
        task, network = self._setting.task, self._setting.network
        loads = network.load_weights @ trial.course.run.sample(self._nodes, 1e-10)[1]
        tops: Floats = (loads / task.capacity_at(self._nodes))[1:].reshape(-1, DEGREE).max(axis=1)
        inside = (trial.times > 0) & (trial.times <= self._times[-1])
        owners = np.searchsorted(self._times, trial.times[inside]) - 1
        np.maximum.at(tops, owners, trial.ratios[inside])
        return tops / self._level

    def _stepped(self, S: Floats, I: Floats) -> Floats:
        total = np.maximum(self._setting.network.shares @ I, 1e-300)
        logs = np.log(S.clip(1e-300) / S[:, :1].clip(1e-300))
        return np.vstack([logs, I / total, np.log(total)]).T

    def _shares(self, at: Point) -> tuple[Any, Any]:
        count = self._setting.network.count
        return self._setting.start.S * ca.exp(at.x[:count]), ca.exp(at.x[-1]) * at.x[count:-1]

    def _dynamics(self, at: Point) -> Any:
        network, (S, I) = self._setting.network, self._shares(at)
        shares = ca.vertsplit(ca.vertcat(S, I, 1 - S - I))
        values = dict(zip(state_names(network.count), shares, strict=True))
        values |= {name: at.p[k] for k, name in enumerate(self._known)}
        values |= {f"u[{k}]": at.u[k] for k in range(at.u.numel())}
        relative = at.x[network.count : -1]
        values |= {f"relative[{k}]": relative[k] for k in range(network.count)}
        carriers = [symbol(f"relative[{k}]") for k in range(network.count)]
        formulas = (network.recovery, *restricted_forces(network, self._restriction, carriers))
        table: dict[str, Callable[..., Any]] = {**CASADI, "all": ca.vertcat}
        found = evaluate(Expr("all", formulas), values, table)
        gamma, force, weights = found[0], found[1:], ca.DM(network.shares)
        gain = ca.dot(weights, S * force) / ca.dot(weights, relative)
        return ca.vertcat(-ca.exp(at.x[-1]) * force, S * force - gain * relative, gain - gamma)

    def _restriction(self, group: int, layer: int) -> Expr:
        owner, scheduled = self._setting.targets.owners[layer, group], symbol(RESTRICTION)
        return scheduled if owner == OPEN else 1 - (1 - scheduled) * (1 - symbol(f"u[{owner}]"))

    def _cost(self, at: Point) -> Any:
        return ca.dot(ca.DM(self._setting.targets.costs), burden(self._setting.task, at.u))

    def _running(self, at: Point) -> Any:
        task = self._setting.task
        # Even a free restriction costs a little here, so that none is kept for nothing.
        idle = TIE_BREAK * SIZE * ca.sum1(at.u) / self._edges[-1]
        if task.control.objective == "cost":
            return self._cost(at) / self._unit + idle * (not self._setting.targets.costs.all())
        return idle

    def _terminal(self, at: Point) -> Any:
        control = self._setting.task.control
        weight = 1 if control.objective == "infections" else control.infection_weight or 0
        lost = self._setting.start.S - self._shares(at)[0]
        return weight * ca.dot(ca.DM(self._setting.network.shares), lost) / self._unit
