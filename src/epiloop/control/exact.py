"""The exact plan as a yardstick: for one scenario of many, and against its neighbours."""

from dataclasses import replace

import numpy as np

from epiloop.analysis.batch import CAPACITY, Batch
from epiloop.control.box import BoxPlan
from epiloop.control.planned import Planned, Standing, enough
from epiloop.model.arrays import Floats
from epiloop.model.scenario import Stretch
from epiloop.model.sir import SIR

_NUDGE = 1e-5


def box_at(model: SIR, batch: Batch, capacity: Floats) -> BoxPlan:
    """Filling the box in each scenario of `batch`, for a model that reacts at once."""
    values = {**batch.stretches[0].values, CAPACITY.name: capacity}
    return BoxPlan(model, replace(batch, stretches=(Stretch(0.0, values),)).unrestricted())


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
