"""A transition on the shared transcription, scaled so that a prevalence of 0.002 keeps its digits.

The states are the changes in log I and logit P. The first control is the incentive, measured from
the steady one in units of `Task.span`. The second stretches time, so that phases can move.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from epiloop.control.game.task import RUNNING, Schedule, Task
from epiloop.control.transcription import CASADI, Point, Problem, Solution, node_times
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError
from epiloop.model.expression import Expr, evaluate
from epiloop.model.game import INCENTIVE

MOST_ELEMENTS = 1500


@dataclass(frozen=True, eq=False)
class Steering:
    task: Task

    def problem(self, edges: Floats, **more: Any) -> Problem:
        task = self.task
        # On an edge, the change would run off to no effect and overflow.
        moves = np.array([task.start[0] > 0, 0 < task.start[1] < 1], np.float64)

        def dynamics(point: Point) -> Any:
            slopes = [self.value(x, point) for x in (task.model.growth, task.model.drift)]
            return point.u[1] * moves * ca.vertcat(*slopes)

        plain = Problem(
            dynamics=dynamics,
            start=np.zeros(2),
            times=edges,
            controls=2,
            lower=self.controls(task.lowest),
            upper=self.controls(task.highest),
        )
        return replace(plain, **more)

    def controls(self, incentives: ArrayLike, stretch: ArrayLike = 1.0) -> Floats:
        scaled = (np.asarray(incentives) - self.task.holding) / self.task.span
        return np.stack(np.broadcast_arrays(scaled, stretch), axis=-1)

    def schedule(self, edges: Floats, solution: Solution) -> Schedule:
        """An interior-point method stops just short of a bound, and this closes that gap."""
        task = self.task
        u = task.holding + task.span * solution.controls[:, 0]
        for bound in (task.lowest, task.highest):
            u[np.abs(u - bound) < 1e-6 * task.span] = bound
        return Schedule(edges, np.clip(u, task.lowest, task.highest))

    def guess(self, schedule: Schedule) -> Floats:
        """The states at the nodes, by the engine."""
        samples = self.task.run(schedule, node_times(schedule.edges)).samples
        i, p, rest = (np.log(np.maximum(samples[name][0], 1e-300)) for name in "IPU")
        moves = [self.task.start[0] > 0, 0 < self.task.start[1] < 1]
        return np.column_stack([i - i[0], p - rest - (p - rest)[0]]) * moves

    def value(self, formula: Expr, point: Point) -> Any:
        i, p = self._shares(point.x, ca.exp, ca.tanh)
        u = self.task.holding + self.task.span * point.u[0]
        numbers = {name: ca.SX(float(x)) for name, x in self.task.rates.values.items()}
        return evaluate(formula, numbers | {"I": i, "P": p, INCENTIVE.name: u}, CASADI)

    def running(self, point: Point) -> Any:
        """Less the steady cost, which would drown the part that a plan can change."""
        return self.value(RUNNING, point) - self.task.steady.cost

    def squared_miss(self, point: Point) -> Any:
        return ca.sumsqr(ca.vertcat(*self._shares(point.x, ca.exp, ca.tanh)) - self.task.target)

    def miss(self, solution: Solution) -> Floats:
        return np.array(self._shares(solution.states[-1], np.exp, np.tanh)) - self.task.target

    def grid(self, horizon: float, elements: int) -> Floats:
        """At least `elements`; more where the state swings, and at the ends of a long horizon."""
        fastest, swing = self.speeds()
        longest = min(horizon, 60 / swing if swing else np.inf) / elements
        if horizon / longest > MOST_ELEMENTS * elements / 100:
            raise InputError(
                f"horizon: the state swings over {horizon * swing / (2 * np.pi):,.0f} times by "
                f"then, which is too many to plan. Give at most {0.6 * MOST_ELEMENTS / swing:.3g}."
            )
        half = [0.0]
        while half[-1] < horizon / 2:
            half.append(half[-1] + min(longest, (10 / fastest + 8 * half[-1]) / elements))
        rising = np.array(half) * (horizon / 2 / half[-1])
        return np.concatenate([rising, horizon - rising[-2::-1]])

    def speeds(self) -> tuple[float, float]:
        """The fastest rate of change near the two ends, and the fastest angular frequency."""
        task, rates = self.task, self.task.rates
        i, p = np.array([task.start, (task.start + task.target) / 2, task.target]).T
        entries = [[rates.of(x, I=i, P=p, U=1 - p) for x in row] for row in task.jacobian]
        spectrum = np.linalg.eigvals(np.nan_to_num(entries, posinf=0, neginf=0).transpose(2, 0, 1))
        pushes = [np.abs(rates.of(task.model.growth, I=i, P=p)).max()]
        pushes.append(rates.of(task.model.imitation) * task.span)
        return float(max(np.abs(spectrum).max(), *pushes)), float(spectrum.imag.max())

    def _shares(self, x: Any, exp: Callable[[Any], Any], tanh: Callable[[Any], Any]) -> Any:
        i, p = self.task.start
        if 0 < p < 1:
            return i * exp(x[0]), (1 + tanh((x[1] + float(np.log(p / (1 - p)))) / 2)) / 2
        return i * exp(x[0]), p + 0 * x[1]
