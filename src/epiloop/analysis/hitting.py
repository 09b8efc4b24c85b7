"""Where an SIR model with a single peak first reaches its capacity."""

import numpy as np

from epiloop.analysis.batch import Batch
from epiloop.analysis.geometry import CAPACITY, HITS, rise_to_capacity
from epiloop.analysis.runs import Failures
from epiloop.engine.integrate import integrate
from epiloop.engine.lanes import REACHED_END, SETTLE
from epiloop.engine.system import System, Watch
from epiloop.model.arrays import Flags, Floats
from epiloop.model.expression import ONE
from epiloop.model.sir import SIR

_CLEAR_OF_THE_PEAK = 1.15  # an Rt


def hitting_points(model: SIR, batch: Batch) -> tuple[Flags, Floats, Failures]:
    """Whether I reaches the capacity, and S where it does so or stops growing; NaN on failure.

    As a function of I, the orbit takes a few steps and ends at a known place. That function is
    singular at the peak, so the scenarios that come near it are followed in time instead.
    """
    rt = model.reproduction
    run = integrate(
        System({"S": rt / (1 - rt), "I": ONE}),
        batch.start,
        batch.stretches,
        batch.value(CAPACITY, {}) - batch.start["I"],
        count=batch.count,
        watches=[Watch(_CLEAR_OF_THE_PEAK - rt, SETTLE)],
    )
    hits, s = (run.status == REACHED_END) & (batch.start["I"] > 0), run.last["S"]
    near = np.flatnonzero(~hits)
    if not near.size:
        return hits, s, {}
    timed = rise_to_capacity(model, batch.take(near))
    hits[near], s[near] = timed.status == HITS, timed.last["S"]
    return hits, s, {int(near[index]): why for index, why in timed.failures.items()}
