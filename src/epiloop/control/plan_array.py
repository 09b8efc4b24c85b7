"""Many plans that were found one by one, as one result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epiloop.control.planned import Period, Planned, Standing
from epiloop.control.standing import standing_of
from epiloop.model.arrays import Floats
from epiloop.model.state import Figure, State


class PlanArray:
    """Each figure is an array. Among the plans, None stands for a scenario that failed."""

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
