"""The least cost of one scenario at many capacities."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from epiloop.control.choose import cheapest_plan, tasks_of
from epiloop.control.numerical.checks import Check
from epiloop.control.numerical.schedule import NO_RESTRICTION
from epiloop.control.standing import standing_of
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError
from epiloop.model.scenario import Model, Scenario
from epiloop.model.values import checked


@dataclass(frozen=True, eq=False)
class CostCurve:
    """By rising capacity. `cost` and `capacity_value` are NaN where no plan is feasible."""

    capacity: Floats
    status: tuple[str, ...]
    cost: Floats
    capacity_value: Floats
    notes: tuple[str, ...]


def cost_curve(scenario: Scenario[Model], capacities: ArrayLike | None, count: int) -> CostCurve:
    """Without `capacities`, it takes `count` from half the scenario's own to the free peak."""
    control = scenario.control
    if control.capacity is None or control.capacity_changes or control.objective != "cost":
        raise InputError(
            "trade_off: this needs the cheapest plan for one constant capacity. "
            "Plan again with such a capacity and no other objective."
        )
    if capacities is None:
        own = float(np.asarray(control.capacity))
        peak = own * Check(tasks_of(scenario)[0], NO_RESTRICTION).worst or own
        capacities = [own, *np.geomspace(min(own, peak) / 2, peak * 1.001, count - 1)]
    levels = np.unique(checked(capacities, "capacities", positive=True))
    plans = cheapest_plan(replace(scenario, control=replace(control, capacity=levels)))
    feasible = np.isin(plans.status, ["planned", "not_needed"])
    cost, value = (
        np.where(feasible, row, np.nan) for row in (plans.cost, standing_of(plans).capacity_value)
    )
    return CostCurve(levels, tuple(plans.status.tolist()), cost, value, plans.notes)
