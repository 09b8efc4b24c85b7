"""The world of a scenario, and the plan of someone who knows it."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from epiloop.analysis.curves import curves
from epiloop.analysis.runs import require_solved
from epiloop.control.choose import cheapest_plan, tasks_of
from epiloop.control.closed_loop.timings import told_of, told_with
from epiloop.control.closed_loop.world import Setting, World
from epiloop.control.numerical.checks import Check
from epiloop.control.numerical.schedule import NO_RESTRICTION, Schedule
from epiloop.control.numerical.task import PlanningProblem
from epiloop.forecasting.place import Place
from epiloop.forecasting.settings import FitSettings
from epiloop.model.arrays import Floats
from epiloop.model.description import RESTRICTION, TIME
from epiloop.model.errors import InputError
from epiloop.model.scenario import Model, Scenario

_TOLERANCE = 1e-8
_UNDATED = date(2000, 1, 1)
MOST_DAYS, MOST_STEPS = 1820, 400
_ENDLESS_DAYS = 364
_SPARE_DAYS = 56
_BEYOND = 1200  # days after the last step that a planner may look at


@dataclass(frozen=True, eq=False)
class Counting:
    """How the load is seen. A load of 1 is a count of `people`, and `past` comes before day 0.

    `place` is set where the scenario was fitted to one. `planner` has the settings of a
    scenario that is fitted in place of the built-in model.
    """

    people: float
    noise: float
    late: int
    past: Floats
    place: Place | None = None
    planner: FitSettings | None = None


@dataclass(frozen=True, eq=False)
class Simulated(World):
    """A load of 1 is a count of `people`. Nothing is restricted after the last step."""

    task: PlanningProblem
    people: float

    def load(self, restriction: Floats, days: int) -> Floats:
        return self.onward(restriction, 0, days, None)[0]

    def onward(
        self, restriction: Floats, first: int, last: int, state: object
    ) -> tuple[Floats, object]:
        description, step = self.task.description, self.setting.step
        jumps = self.task.batch.has_jumps
        resumes = state is not None and not (description.delays or description.uses(TIME) or jumps)
        since = first if resumes else 0
        values = restriction[:, since // step :]
        edges = since + step * np.arange(values.shape[1] + 1.0)
        batch = self.task.under(Schedule(edges, values), since)
        if resumes and isinstance(state, dict):
            batch = replace(batch, start=state)
        found = curves(self.task.model, batch, np.arange(first, last + 1.0) - since, _TOLERANCE)
        require_solved(found.failures)
        return self.people * found.load, {name: x[:, -1] for name, x in found.states.items()}


def world_and_plan(scenario: Scenario[Model], counting: Counting) -> tuple[World, Floats]:
    """The scenario's control has a capacity and a step of whole days.

    Without a horizon, the world lasts long enough for a more cautious planner to finish too.
    """
    control = scenario.control
    step = round(control.step or 1)
    free = Check(tasks_of(scenario)[0], NO_RESTRICTION)
    horizon = control.horizon or (_ENDLESS_DAYS if math.isinf(free.clear_from) else None)
    if horizon:
        days = float(step * _steps(horizon, step))
        scenario = replace(scenario, control=replace(control, horizon=days))
    unpenalised = replace(scenario, control=replace(scenario.control, change_weight=0))
    task, plan = tasks_of(scenario)[0], cheapest_plan(unpenalised)
    needed = 2 * plan.end if plan.cost > 0 else min(free.duration, _ENDLESS_DAYS)
    steps = _steps(horizon or needed + _SPARE_DAYS, step)
    known = 2 * step * steps + _BEYOND
    noon, place = np.arange(known) + 0.5, counting.place
    if counting.planner:
        told = told_with(counting.planner, task, counting.people)
    else:
        told = replace(place.settings, measures=()) if place else told_of(task, counting.people)
    setting = Setting(
        capacity=counting.people * task.capacity_at(np.arange(known)),
        scheduled=np.broadcast_to(task.batch.values_at(noon, 0)[RESTRICTION], known),
        start=scenario.date or (told.scenario and told.scenario.date) or _UNDATED,
        column=Setting.column_of(place),
        told=told,
        earlier=len(counting.past),
        late=counting.late,
        step=step,
        steps=steps,
        lead=min(round(task.lead / step), steps),
        stay=min(math.ceil((control.min_stay or step) / step), steps),
        strongest=control.strongest,
        levels=control.allowed_levels,
    )
    aftermath = 0 if horizon else setting.days
    world = Simulated(setting, counting.past, counting.noise, aftermath, task, counting.people)
    return world, plan.restriction_at(step * (np.arange(steps) + 0.5))


def _steps(days: float, step: int) -> int:
    steps = math.ceil(days / step)
    if days > MOST_DAYS or steps > MOST_STEPS:
        raise InputError(
            f"horizon: this replay would last {days:,.0f} days in {steps:,} steps, and one can "
            f"have {MOST_DAYS:,} days and {MOST_STEPS} steps. Give a shorter horizon or a longer "
            "step."
        )
    return steps
