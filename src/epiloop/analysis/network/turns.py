"""The local maxima of many curves at once, from each step's polynomial."""

import numpy as np
from numpy.polynomial import chebyshev

from epiloop.analysis.roots import bracketed_root
from epiloop.engine.stepping import Step
from epiloop.model.arrays import Floats, Integers

_DEGREE = 7
_NODES = np.asarray(chebyshev.chebpts2(_DEGREE + 1))
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_GRID = np.linspace(-1, 1, 13)
_TO_SLOPES = chebyshev.chebvander(_GRID, _DEGREE - 1) @ chebyshev.chebder(_TO_SERIES)
_NOISE = 1e-9  # of the change over a step, relative to the curve


def moments(step: Step, places: Floats = _NODES) -> Floats:
    """The times at `places`, which run from -1 to 1 over the step."""
    return step.began + (places + 1) / 2 * (step.time - step.began)


def between(values: Floats, places: Floats) -> Floats:
    """Each row of values at the nodes, interpolated at its own place."""
    return np.asarray(chebyshev.chebval(places, _TO_SERIES @ values.T, tensor=False))


def passings(values: Floats, level: float, tops: Floats) -> Floats:
    """The places at which one curve passes `level`. `tops` are those of its maxima."""
    series = _TO_SERIES @ (values - level)
    grid = np.union1d(_GRID, tops)
    above = chebyshev.chebval(grid, series) > 0
    cells = np.flatnonzero(above[1:] != above[:-1])
    return bracketed_root(
        lambda x: np.asarray(chebyshev.chebval(x, series)), grid[cells], grid[cells + 1]
    )


class Maxima:
    """Remembers which curves are rising, so that a maximum at the edge of a step counts once."""

    def __init__(self, curves: int) -> None:
        self._rising = np.zeros(curves, bool)

    def within(self, values: Floats, pace: float) -> tuple[Integers, Floats]:
        """The curves that peak in a step, and where. `pace` is its length times a typical rate."""
        slopes = _TO_SLOPES @ (values - values[:, :1]).T
        clear = (_NOISE * min(pace, 1) + 1e-13) * values.max(axis=1)
        curves, cells = [], []
        for cell, slope in enumerate(slopes):
            turned = np.flatnonzero(self._rising & (slope < 0))
            curves.append(turned)
            cells.append(np.full(len(turned), cell))
            self._rising[turned] = False
            self._rising |= slope > clear
        curve, ends = np.concatenate(curves), np.concatenate(cells)
        low, high = _GRID[np.maximum(ends - 1, 0)], _GRID[ends]
        if curve.size:
            series = chebyshev.chebder(_TO_SERIES @ values[curve].T)
            for _ in range(40):
                middle = (low + high) / 2
                rises = chebyshev.chebval(middle, series, tensor=False) > 0
                low, high = np.where(rises, middle, low), np.where(rises, high, middle)
        return curve, high
