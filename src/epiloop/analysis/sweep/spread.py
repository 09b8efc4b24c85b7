"""How far a column of a sweep ranges."""

from dataclasses import dataclass

import numpy as np

from epiloop.model.arrays import Floats


@dataclass(frozen=True)
class Spread:
    """Over the `known` rows, in which the column is a finite number."""

    name: str
    known: int
    lowest: float
    median: float
    highest: float


def spread_of(name: str, values: Floats) -> Spread:
    known = values[np.isfinite(values)]
    if not known.size:
        return Spread(name, 0, np.nan, np.nan, np.nan)
    median = np.median(known, overwrite_input=True)
    return Spread(name, known.size, float(known.min()), float(median), float(known.max()))
