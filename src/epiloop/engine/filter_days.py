"""Compiled formulas applied day after day: the loop behind both the filter and its futures."""

import numpy as np

from epiloop.engine.kernels import lean_kernel, load_quickly
from epiloop.engine.pointers import call_formulas
from epiloop.model.arrays import Floats, Integers

# Lanes that go through all the days together: few enough for their rows to stay in the cache.
BLOCK = 56


@lean_kernel
def run_days(
    address: int,
    state: Floats,
    parameters: Floats,
    shared: Floats,
    numbers: Floats,
    offsets: Integers,
    lanes: Integers,
    own: Floats,
    first_kept: int,
    kept: Floats,
    work: Floats,
    first: int,
    stop: int,
) -> None:
    """Replace lanes `first` to `stop` of `state` (row, lane) by the formulas' outputs, once a day.

    The formulas are given the day's `shared` (day, row), which all lanes have in common, then
    `numbers[offsets[day, row] + lanes[lane]]`, then its `own` (day, row, lane), then `parameters`
    (row, lane). `kept` (day, row, lane) receives the outputs from row `first_kept` on. `work` has
    room for three blocks (row, `BLOCK`).
    """
    days, common = shared.shape
    first_own = common + offsets.shape[1]
    inputs = first_own + own.shape[1]
    given = work[2]
    for start in range(first, stop, BLOCK):
        now, following, width = work[0], work[1], min(BLOCK, stop - start)
        for lane in range(BLOCK):
            source = start + min(lane, width - 1)
            for row in range(len(state)):
                now[row, lane] = state[row, source]
            for row in range(len(parameters)):
                given[inputs + row, lane] = parameters[row, source]
        for day in range(days):
            for row in range(common):
                for lane in range(BLOCK):
                    given[row, lane] = shared[day, row]
            for row in range(offsets.shape[1]):
                taken, picks = numbers[offsets[day, row] :], lanes[start : start + width]
                for lane in range(width):  # an unsigned index needs no test for wrapping round
                    given[common + row, lane] = taken[np.uint64(picks[lane])]
            for row in range(own.shape[1]):
                taken = own[day, row, start : start + width]
                for lane in range(width):
                    given[first_own + row, lane] = taken[lane]
            call_formulas(address, now, given, following, BLOCK)
            for row in range(kept.shape[1]):
                written = kept[day, row, start : start + width]
                for lane in range(width):
                    written[lane] = following[first_kept + row, lane]
            now, following = following, now
        for row in range(len(state)):
            for lane in range(width):
                state[row, start + lane] = now[row, lane]


load_quickly(run_days)
