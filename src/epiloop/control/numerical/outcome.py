"""A numerical plan as a result: every figure comes from the engine's run of its schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from epiloop.control.exact import standing_of
from epiloop.control.numerical.checks import Check, states_under
from epiloop.control.planned import Period, Planned, Standing, Tier
from epiloop.model.arrays import Floats
from epiloop.model.state import Figure, State


@dataclass(frozen=True, eq=False)
class NumericalPlan:
    check: Check
    status: str
    standing: Standing = field(default_factory=Standing)
    notes: tuple[str, ...] = ()

    sensitivity = None

    @property
    def optimality(self) -> str:
        return "proven" if self.standing.lower_bound == self.cost == 0 else "numerical"

    @property
    def cost(self) -> float:
        return self.check.cost

    @property
    def start(self) -> float:
        return self.check.schedule.start

    @property
    def end(self) -> float:
        return self.check.schedule.end

    @property
    def strongest(self) -> float:
        return float(self.check.schedule.values.max(initial=0))

    @cached_property
    def peak(self) -> State:
        """Up to the horizon. On a plateau, it is the first moment there."""
        check = self.check
        loads = np.where(check.times <= check.task.horizon, check.loads, -np.inf)
        first = np.argmax(loads >= loads.max() - 1e-9 * abs(loads.max()))
        return State({name: float(row[first]) for name, row in check.moments.items()})

    @cached_property
    def final(self) -> State:
        return State({name: float(row[0]) for name, row in self.check.ending.final.items()})

    @property
    def infections(self) -> float:
        return self.check.infections

    @cached_property
    def schedule(self) -> tuple[Period, ...]:
        edges, values = self.check.schedule.edges.tolist(), self.check.schedule.values.tolist()
        periods = [row for row in zip(edges, edges[1:], values, strict=False) if row[2] > 0]
        levels = self.check.task.control.levels
        if not isinstance(levels, Mapping):
            return tuple(Period(*row) for row in periods)
        names = {value: name for name, value in levels.items()}
        return tuple(Tier(*row, names[row[2]]) for row in periods)

    def restriction_at(self, times: Floats) -> Floats:
        return self.check.schedule.at(times)

    def states_at(self, times: Floats) -> Mapping[str, Floats]:
        return states_under(self.check.task, self.check.schedule, times)


class PlanArray:
    """Plans that were found one by one, as arrays. None stands for a scenario that failed."""

    schedule: tuple[Period, ...] = ()
    sensitivity = None

    def __init__(
        self, plans: Sequence[Planned | None], shape: tuple[int, ...], notes: tuple[str, ...]
    ) -> None:
        def stacked(figures: Sequence[Any], missing: Any = np.nan) -> Figure:
            found = iter(figures)
            array = np.array([next(found) if plan else missing for plan in plans]).reshape(shape)
            array.flags.writeable = False
            return array

        def figure(key: str, missing: Any = np.nan) -> Figure:
            return stacked([getattr(plan, key) for plan in solved], missing)

        def state(states: Sequence[State]) -> State:
            return State({name: stacked([each[name] for each in states]) for name in states[0]})

        solved = [plan for plan in plans if plan]
        standings = [standing_of(plan) for plan in solved]
        self.status, self.optimality = figure("status", "failed"), figure("optimality", "numerical")
        self.cost, self.start, self.end = figure("cost"), figure("start"), figure("end")
        self.strongest, self.infections = figure("strongest"), figure("infections")
        self.peak, self.final = (
            state([getattr(x, key) for x in solved]) for key in ("peak", "final")
        )
        compared = ("lower_bound", "box_cost", "capacity_value")
        self.standing = Standing(
            **{key: stacked([getattr(each, key) for each in standings]) for key in compared},
            sufficient=state([each.sufficient for each in standings]),
        )
        self.notes = notes

    def restriction_at(self, times: Floats) -> Floats:
        raise TypeError("An array of plans has no single restriction.")

    def states_at(self, times: Floats) -> Mapping[str, Floats]:
        raise TypeError("An array of plans has no single course.")
