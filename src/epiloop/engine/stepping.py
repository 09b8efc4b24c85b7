"""Step-by-step solution of a system whose slopes come from array code.

It serves networks, whose slopes are a few products with a matrix that is never written out.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epiloop.model.arrays import Floats
from epiloop.model.errors import SolverError

_FINEST = 3e-14
_STEPS_BEFORE_STIFF, _MOST_STEPS = 2500, 100_000
_MOST_STIFF_STATES = 400


@dataclass(frozen=True, eq=False)
class Step:
    """An accepted step. `at` works until the next one is taken."""

    began: float
    time: float
    state: Floats
    _solver: Any

    def at(self, times: Floats) -> Floats:
        """The states at times within the step, in one column for each."""
        return np.asarray(self._interpolant(times))

    @cached_property
    def _interpolant(self) -> Any:
        return self._solver.dense_output()


class StalledError(SolverError):
    """No step is short enough, as where a slope is undefined just ahead."""


def steps(
    slopes: Callable[[Floats], Floats],
    state: Floats,
    span: tuple[float, float],
    tolerance: float,
    floors: Callable[[Floats], Floats],
    first_step: float,
) -> Iterator[Step]:
    """Steps of order 8. Below its floor, a state's error is absolute instead of relative."""
    from scipy.integrate import DOP853, LSODA

    # SciPy bounds the root mean square, in which many quiet states would hide one's error.
    tolerance = max(tolerance / min(np.sqrt(len(state)), 10), _FINEST)
    settings = {"fun": lambda _, y: slopes(y), "t_bound": span[1], "rtol": tolerance}
    first_step = min(first_step, span[1] - span[0])
    solver = DOP853(t0=span[0], y0=state, first_step=first_step, **settings)
    for count in range(_MOST_STEPS):
        absolute = tolerance * floors(solver.y)
        if count == _STEPS_BEFORE_STIFF and len(state) <= _MOST_STIFF_STATES:
            solver = LSODA(t0=solver.t, y0=solver.y, atol=absolute, **settings)
        solver.atol = absolute
        with np.errstate(all="ignore"):
            solver.step()
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            raise StalledError(f"The network could not be followed past time {solver.t:.6g}.")
        yield Step(solver.t_old, solver.t, solver.y, solver)
        if solver.status == "finished":
            return
    raise SolverError(
        f"The network needs over {_MOST_STEPS:,} steps by time {solver.t:.6g}. "
        "Simulate a shorter time."
    )
