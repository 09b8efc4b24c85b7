"""The result of `Fit.forecast`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from epiloop.api.result import Result
from epiloop.files.hub import hub_table
from epiloop.inference.forecast import Crossing, Outlook, outlook
from epiloop.inference.posterior import Posterior
from epiloop.inference.scores import LEVELS
from epiloop.model.arrays import Dates, Floats
from epiloop.views.data import forecast as views

if TYPE_CHECKING:
    import polars as pl

    from epiloop.views.document import Chart, Section, Summary


@dataclass(frozen=True)
class Quantiles:
    """One date's forecast, by level: `quantiles["0.5"]` is the median."""

    date: date
    quantiles: Mapping[str, float]


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast(Result):
    """What will be reported if nothing more is done.

    Attributes:
        as_of: The last date with a count.
        horizon: The days that the forecast covers.
        forecast: The column's quantiles on each date on which a count is due.
        beds: The same for beds, where `stay` turns admissions into beds.
        capacity: The limit that was asked about, if any.
        probability_over: The chance that the load is above it on some day, today included.
        first_over: When that first happens, if it does.
        notes: What was assumed or left out.
    """

    _KEYS = ("as_of", "horizon", "capacity", "probability_over", "first_over", "forecast", "beds")

    as_of: date
    horizon: int
    capacity: float | None
    probability_over: float | None
    first_over: Crossing | None
    forecast: tuple[Quantiles, ...] = field(repr=False)
    beds: tuple[Quantiles, ...] | None = field(repr=False)
    notes: tuple[str, ...] = ()
    _posterior: Posterior = field(repr=False)
    _outlook: Outlook = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        """The columns `date`, `quantile` and `value`, and `beds` where there are beds."""
        import polars as pl

        found = self._outlook
        columns = {
            "date": np.repeat(found.dates, len(LEVELS)),
            "quantile": np.tile(LEVELS, len(found.dates)),
            "value": found.reports.ravel(),
        }
        return pl.DataFrame(columns | ({} if found.beds is None else {"beds": found.beds.ravel()}))

    def to_hub(self) -> pl.DataFrame:
        """The column one to four weeks ahead, in the hubverse quantile format."""
        return hub_table([(self._posterior.series, self.as_of, self._outlook.weekly)])

    def chart(self) -> Chart:
        """The recent counts, the forecast's fan and the capacity."""
        return views.forecast_chart(self._posterior, self._outlook)

    def _summary(self) -> Summary:
        return views.forecast_summary(self._posterior, self._outlook)

    def _sections(self) -> Sequence[Section]:
        return views.forecast_sections(self._posterior, self._outlook)


def forecast_from(posterior: Posterior, days: int, capacity: float | None) -> Forecast:
    found = outlook(posterior, days, capacity)
    notes = posterior.notes
    if capacity is not None and posterior.data.events and not posterior.beds:
        notes += (
            "Capacity is taken as a limit on new events in each report. For beds, add --stay.",
        )
    return Forecast(
        as_of=posterior.as_of,
        horizon=found.days,
        capacity=found.capacity,
        probability_over=found.probability_over,
        first_over=found.first_over,
        forecast=_by_date(found.dates, found.reports),
        beds=None if found.beds is None else _by_date(found.dates, found.beds),
        notes=notes,
        _posterior=posterior,
        _outlook=found,
    )


def _by_date(dates: Dates, quantiles: Floats) -> tuple[Quantiles, ...]:
    return tuple(
        Quantiles(day, dict(zip(map(str, LEVELS), row, strict=True)))
        for day, row in zip(dates.tolist(), quantiles.tolist(), strict=True)
    )
