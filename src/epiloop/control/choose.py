"""Choosing the method that plans a scenario."""

from typing import cast

from epiloop.analysis.batch import Batch
from epiloop.analysis.conditions import conditions
from epiloop.control.box import fill_the_box
from epiloop.control.planned import Planned
from epiloop.model.errors import InputError
from epiloop.model.scenario import Model, Scenario
from epiloop.model.sir import SIR


def cheapest_plan(scenario: Scenario[Model]) -> Planned:
    scheduled = scenario.interventions or scenario.changes
    if not scheduled and conditions(scenario.model, Batch.of(scenario)).box_optimal:
        return fill_the_box(cast(Scenario[SIR], scenario))
    raise InputError(
        "plan: the exact plan needs an SIR model without delay, memory or anything scheduled, in "
        "which S*beta increases in S and beta does not increase in I. Run analyze to see why not."
    )
