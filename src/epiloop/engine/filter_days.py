"""Compiled formulas applied day after day: the loop behind both the filter and its futures."""

from epiloop.engine.kernels import lean_kernel, load_quickly
from epiloop.engine.pointers import call_formulas
from epiloop.model.arrays import Floats


@lean_kernel
def run_days(
    address: int,
    state: Floats,
    spare: Floats,
    given: Floats,
    shared: Floats,
    own: Floats,
    first_kept: int,
    kept: Floats,
) -> None:
    """Replace `state` (row, lane) by the formulas' outputs, once a day.

    The first rows of `given` are refilled daily: from `shared` (day, row), which all lanes have
    in common, and then from `own` (day, row, lane). `kept` (day, row, lane) receives the outputs
    from row `first_kept` on. `spare` is working space, with the shape of `state`.
    """
    days, common = shared.shape
    rows, width = state.shape
    now, following = state, spare
    for day in range(days):
        for row in range(common):
            for lane in range(width):
                given[row, lane] = shared[day, row]
        for row in range(own.shape[1]):
            for lane in range(width):
                given[common + row, lane] = own[day, row, lane]
        call_formulas(address, now, given, following, width)
        for row in range(kept.shape[1]):
            for lane in range(width):
                kept[day, row, lane] = following[first_kept + row, lane]
        now, following = following, now
    for row in range(rows):
        for lane in range(width):
            state[row, lane] = now[row, lane]


load_quickly(run_days)
