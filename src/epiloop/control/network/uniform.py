"""The best plan in which every target has the same restriction."""

from copy import copy
from dataclasses import replace

import numpy as np

from epiloop.control.choose import cheapest_plan
from epiloop.control.network.targets import OPEN, Targets
from epiloop.control.numerical.schedule import Schedule
from epiloop.control.planned import Planned
from epiloop.model.description import RESTRICTION
from epiloop.model.expression import Expr, symbol
from epiloop.model.network import Network
from epiloop.model.network.expansion import expand
from epiloop.model.scenario import Change, Scenario

_SCHEDULED = "restriction_already_scheduled"


def uniform_plan(scenario: Scenario[Network], targets: Targets) -> Planned:
    """Its cost counts u once, so it is to be multiplied by the sum of the targets' costs."""
    control, price = scenario.control, float(targets.costs.sum())
    per_unit = {
        key: value / price
        for key in ("budget", "infection_weight")
        if (value := getattr(control, key)) is not None
    }
    control = replace(control, targets="uniform", costs=None, **per_unit)
    if (targets.owners == OPEN).any():
        scenario = _sparing_the_open(scenario, targets)
    return cheapest_plan(replace(scenario, control=control))


def schedule_of(plan: Planned) -> Schedule:
    edges = np.unique([0.0, *(time for each in plan.schedule for time in (each.start, each.end))])
    return Schedule(edges, plan.restriction_at((edges[1:] + edges[:-1]) / 2))


def _sparing_the_open(scenario: Scenario[Network], targets: Targets) -> Scenario[Network]:
    """u reaches only the targets. Interventions reach the rest through a parameter."""

    def restriction(group: int, layer: int) -> Expr:
        return symbol(_SCHEDULED if targets.owners[layer, group] == OPEN else RESTRICTION)

    network = copy(scenario.model)
    scheduled = [Change(x.start, {_SCHEDULED: x.values[RESTRICTION]}) for x in scenario.stretches]
    parameters = {**network.outline.parameters, _SCHEDULED: np.zeros(())}
    vars(network)["outline"] = replace(network.outline, parameters=parameters)
    vars(network)["description"] = expand(network, restriction)
    return replace(scenario, model=network, changes=[*scenario.changes, *scheduled])
