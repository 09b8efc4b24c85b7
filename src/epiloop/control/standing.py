"""How any plan compares with others. The exact plan works that out only when it is asked."""

import numpy as np

from epiloop.analysis.batch import CAPACITY
from epiloop.control.box import BoxPlan, box_at
from epiloop.control.planned import Planned, Standing, enough

_NUDGE = 1e-5


def standing_of(plan: Planned) -> Standing:
    if not isinstance(plan, BoxPlan):
        return getattr(plan, "standing", Standing())
    batch = plan.batch
    capacity, first = batch.value(CAPACITY, {}), batch.start["I"]
    cost, unknown = np.where(first > capacity, np.nan, np.ravel(plan.cost)), capacity * np.nan
    # One-sided, since a lower capacity may be passed already.
    near, far = (
        np.ravel(box_at(plan.model, batch, capacity * (1 + k * _NUDGE)).cost) for k in (1, 2)
    )
    value = (3 * cost - 4 * near + far) / (2 * _NUDGE * capacity)
    sufficient = enough(
        *map(batch.shaped, (np.where(first > capacity, first, np.nan), unknown, unknown))
    )
    return Standing(batch.shaped(cost), batch.shaped(cost), batch.shaped(value), sufficient)
