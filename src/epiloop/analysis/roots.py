"""Roots of many functions at once. Importing SciPy's would take longer than a whole analysis."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from epiloop.model.arrays import Floats


def bracketed_root(function: Callable[[Floats], Floats], low: ArrayLike, high: ArrayLike) -> Floats:
    """Where `function` changes sign between the two ends, to rounding; NaN where it does not."""
    a, b = (np.array(end, np.float64) for end in np.broadcast_arrays(low, high))
    with np.errstate(all="ignore"):
        fa, fb = function(a), function(b)
        bracketed = np.sign(fa) * np.sign(fb) <= 0
        for turn in range(300):
            going = bracketed & (fb != 0) & (np.abs(b - a) > 4e-16 * np.abs(b) + 1e-300)
            if not going.any():
                break
            fraction = fb / (fb - fa)
            bisect = ~((fraction > 0) & (fraction <= 1)) | (turn % 4 == 3)
            c = np.where(going, b + np.where(bisect, 0.5, fraction) * (a - b), b)
            fc = function(c)
            crossed = np.sign(fc) != np.sign(fb)
            a, fa = np.where(crossed, b, a), np.where(crossed, fb, fa / 2)  # the Illinois rule
            b, fb = c, fc
    return np.where(bracketed, b, np.nan)
