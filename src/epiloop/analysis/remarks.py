"""Things in a scenario that are allowed, but are more often slips than meant."""

from difflib import get_close_matches

import numpy as np

from epiloop.model.scenario import Model, Scenario


def remarks(scenario: Scenario[Model]) -> tuple[str, ...]:
    description = scenario.model.description
    formulas = [*description.derivatives.values(), *description.positive.values(), description.load]
    used = frozenset().union(*(formula.names for formula in formulas))
    found = [f"No formula uses the parameter {x}." for x in description.parameters if x not in used]
    if "S" in description.compartments and "S" not in scenario.initial:
        found.append("The initial state leaves S out, so nobody is susceptible at the start.")
    capacity = scenario.control.capacity
    if capacity is not None and np.max(capacity) > 1:
        found.append(
            "The capacity is above 1. If the load is a share, divide the beds by the population."
        )
    for name in description.compartments:
        others = {other.casefold(): other for other in description.compartments if other in used}
        if name not in used and (near := get_close_matches(name.casefold(), others, 1, 0.65)):
            found.append(
                f"Nothing leaves {name} and no formula uses it. "
                f"If it is a misspelling of {others[near[0]]}, correct it."
            )
    return tuple(found)
