"""What an answer keeps for next week, and how it then compares."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from epiloop.forecasting.base import Course, Fitted
from epiloop.forecasting.projection import Quantiles
from epiloop.forecasting.scoring import LEVELS

_DAYS = 28


@dataclass(frozen=True)
class Basis:
    """What an answer is about. `stay` is set where it turns admissions into beds."""

    column: str
    place: str
    kind: str
    stay: float | None
    capacity: float | None
    risk: float

    @classmethod
    def of(cls, fitted: Fitted, capacity: float | None, risk: float) -> "Basis":
        series, beds = fitted.place.series, fitted.place.beds
        stay = beds.stay if beds else None
        return cls(series.name, series.place, series.kind, stay, capacity, risk)


@dataclass(frozen=True)
class Moved:
    before: float
    now: float


@dataclass(frozen=True)
class Checked:
    """A `count` beside the earlier forecast of it: the median, within a 90% interval."""

    date: date
    count: float
    low: float
    median: float
    high: float

    @property
    def inside(self) -> bool:
        return self.low <= self.count <= self.high


@dataclass(frozen=True)
class SinceLast:
    """One place since the answer of `as_of`. `probability_over` is without any restriction.

    A figure is None unless both answers have it. The chances and the beds are not `like_for_like`
    where only one answer has governments' likely reaction in them. The `counts` stand beside the
    earlier answer's quantiles, which were of `forecast_course`.
    """

    place: str
    as_of: date
    load: Moved | None
    capacity: Moved | None
    probability_over: Moved | None
    beds_needed: Moved | None
    first_step: Moved | None
    counts: tuple[Checked, ...]
    like_for_like: bool = True
    forecast_course: Course = "expected"


def expected_forecast(fitted: Fitted, draws: int) -> tuple[Quantiles, ...]:
    """The column's quantiles for four weeks, on the expected course: what counts can check."""
    place, step = fitted.place, fitted.place.data.step
    ahead = np.arange(step, max(_DAYS, step) + 1, step)
    days = int(ahead[-1])
    paths = fitted.sample(draws, days, place.settings.seed)
    rows = fitted.quantiles(paths, fitted.standing(days), ahead).tolist()
    return tuple(
        Quantiles(place.as_of + timedelta(day), dict(zip(map(str, LEVELS), row, strict=True)))
        for day, row in zip(ahead.tolist(), rows, strict=True)
    )
