"""Which way the latest counts have gone, judged from the counts alone.

A line is fitted to the logarithms of the last few counts, and then of ever more. The shortest
window with a clear slope decides. A slope is clear by Student's t against the window's own scatter,
or by a quasi-Poisson z against the scatter of the recent past, which serves the shortest windows.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from epiloop.forecasting.observations import Observations
from epiloop.model.arrays import Floats
from epiloop.model.spans import WEEK

Trend: TypeAlias = Literal["rising", "falling", "flat"]

_DAILY, _WEEKLY = (5, 14, 28), (3, 5, 8, 13)  # the counts in each window
# Student's t by the number of counts: for a two-sided 2.5% up to five, and then for 1%.
_CLEAR_T = {4: 6.21, 5: 4.18, 8: 3.71, 13: 3.11, 28: 2.78}
_CLEAR_Z = 3.3
_SCATTER_COUNTS = 14
_LEAST_CHANGE = 0.03  # over a window
_RUN = 7  # counts in strict order, which chance gives once in 2,520 times


@dataclass(frozen=True)
class _Line:
    """A `slope` a day, with its standard `error` from the residuals and from Poisson counts."""

    slope: float
    error: float
    poisson_error: float
    is_large: bool

    @classmethod
    def through(cls, days: Floats, people: Floats) -> "_Line":
        x, y = days - days.mean(), np.log(people / people[0])
        slope = x @ y / (x @ x)
        variance = np.sum((y - y.mean() - slope * x) ** 2) / (len(x) - 2)
        poisson = 1 / people.mean()
        is_large = abs(slope) * np.ptp(x) > max(_LEAST_CHANGE, np.sqrt(poisson))
        return cls(slope, np.sqrt(variance / (x @ x)), np.sqrt(poisson / (x @ x)), is_large)

    def allows(self, slope: float) -> bool:
        """Whether these later counts leave room for at least half of an earlier `slope`."""
        along = self.slope * np.sign(slope)
        return bool(along > -self.error and along + 2 * self.error > abs(slope) / 2)


def trend_of(data: Observations) -> Trend:
    """Weekday effects and incomplete reports are taken out first."""
    seen = np.isfinite(data.counts) & (data.exposure > 0)
    days, exposure = np.flatnonzero(seen).astype(float), data.exposure[seen]
    if len(days) < min(_WEEKLY):
        return "flat"
    people = np.maximum(data.counts[seen], 0) / exposure * np.median(exposure) / data.unit + 0.5
    steps = np.sign(np.diff(people[-_RUN:]))
    slope = steps[0] if abs(steps.sum()) == _RUN - 1 and data.step > 1 else 0
    slope = slope or _clear_slope(days, people, daily=data.step == 1)
    return "rising" if slope > 0 else "falling" if slope < 0 else "flat"


def _clear_slope(days: Floats, people: Floats, daily: bool) -> float:
    clear_z, shorter = _CLEAR_Z * np.sqrt(_dispersion(people[-_SCATTER_COUNTS:])), list[_Line]()
    for count in _DAILY if daily else _WEEKLY:
        line = _Line.through(days[-count:], people[-count:])
        size = abs(line.slope)
        clear = size > clear_z * line.poisson_error
        known = [t for least, t in _CLEAR_T.items() if least <= min(count, len(days))]
        clear |= any(size > t * line.error for t in known)
        if daily and count < WEEK and len(days) >= count + WEEK:
            # What the same weekdays did a week ago may be their pattern. Whole weeks will tell.
            before = _Line.through(days[-count - WEEK : -WEEK], people[-count - WEEK : -WEEK])
            clear &= before.slope * line.slope < line.slope**2 / 2
        elif count > min(_WEEKLY):
            clear &= all(each.allows(line.slope) for each in shorter)
            shorter.append(line)
            if daily and len(days) >= 2 * WEEK:  # the last week must have gone that way too
                clear &= (people[-WEEK:].sum() - people[-2 * WEEK : -WEEK].sum()) * line.slope > 0
        if clear and line.is_large:
            return line.slope
    return 0.0


def _dispersion(people: Floats) -> float:
    """The variance over that of Poisson counts, from second differences, and at least 1."""
    bends = np.diff(np.log(people), 2) ** 2
    return max(1.0, float(np.mean(bends / np.convolve(1 / people, (1, 4, 1), "valid"))))
