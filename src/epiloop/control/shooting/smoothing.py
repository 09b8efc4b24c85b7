"""A plan in steps, improved again with a penalty on its changes, so that it can be followed."""

import numpy as np

from epiloop.control.numerical.checks import Check
from epiloop.control.numerical.schedule import Schedule
from epiloop.control.numerical.task import PlanningProblem
from epiloop.control.shooting.changes import ChangePenalty
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError, SolverError

# In steps. Lifting a restriction for one step, and bringing it back, then saves nothing.
_USUAL_WEIGHT = 0.5
_SLIGHT_RETURN = 0.1  # of a restriction that had been eased
_SLIGHT_SPIKE = 0.15  # of one step above both of its neighbours


def change_weight(task: PlanningProblem, schedule: Schedule) -> float:
    """0 where `schedule` is to stay as it is. By default that is unless it swings."""
    control = task.control
    if not control.step or control.levels is not None or control.objective != "cost":
        return 0.0
    if control.change_weight is not None:
        return control.change_weight
    edges = np.arange(0, schedule.edges[-1] + 2 * control.step, control.step)
    swings = any(map(_swings, np.atleast_2d(schedule.at(edges + control.step / 2))))
    return _USUAL_WEIGHT * control.step if swings else 0.0


def _swings(levels: Floats) -> bool:
    """Whether it tightens again after easing, or has a spike within a longer restriction."""
    changes = np.diff(levels, prepend=0)
    returns = changes.clip(0).sum() - levels.max()
    spike = np.minimum(changes[:-1], -changes[1:]).max() * (np.count_nonzero(levels) > 2)
    return bool(returns > _SLIGHT_RETURN or spike > _SLIGHT_SPIKE)


def smoothed(
    task: PlanningProblem, costs: Floats, cheapest: Schedule, weight: float, peak_time: float
) -> tuple[Schedule | None, str]:
    """From a plan that keeps the limits and has a row for each cost. The text is a note."""
    from epiloop.control.shooting.search import best_schedule

    penalty = ChangePenalty(weight * costs, task.horizon)
    failed = "No steadier plan was found, so the changes in this one are not penalised."
    try:
        found = best_schedule(task, costs, [cheapest], peak_time, penalty)[0]
    except (InputError, SolverError):
        return None, failed
    before, after = (float(costs @ each.cost(task.exponent)) for each in (cheapest, found))
    keeps_limits = Check(task, found).is_safe and after <= task.budget * (1 + 1e-9)
    if not keeps_limits or penalty.of(found) >= penalty.of(cheapest):
        return None, failed
    return found, (
        f"Changes are penalised, with change_weight = {weight:g}. The plan costs {after:.4g}, "
        f"against {before:.4g} for the one that change_weight = 0 gives."
    )
