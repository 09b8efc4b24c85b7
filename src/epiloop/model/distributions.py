"""Uncertain quantities, before and after the data."""

from dataclasses import dataclass

import numpy as np

from epiloop.model.arrays import Floats

INTERVAL = (0.05, 0.5, 0.95)  # the median within its 90% interval


@dataclass(frozen=True)
class Estimate:
    """A median, and the ends of its 90% interval."""

    estimate: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Floats) -> "Estimate":
        low, median, high = np.quantile(draws, INTERVAL).tolist()
        return cls(median, low, high)


@dataclass(frozen=True)
class LogNormal:
    """`spread` is the standard deviation of the logarithm: 0 for a value that is known."""

    median: float
    spread: float = 0.0
