"""The beds that admissions fill."""

import numpy as np

from epiloop.model.arrays import Floats


def beds_filled(admissions: Floats, stay: float, before: Floats | float) -> Floats:
    """Beds in use after each day of `admissions` (day, ...), from those in use `before`.

    Stays are exponential with mean `stay`, and a day's admissions are spread evenly over it.
    """
    remaining = np.exp(-1 / stay)
    beds: Floats = admissions * (stay * (1 - remaining))
    for day in range(len(beds)):
        beds[day] += remaining * (beds[day - 1] if day else before)
    return beds
