"""A column of counts by date."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, Self, TypeAlias

import numpy as np

from epiloop.model.arrays import Dates, Floats

Kind: TypeAlias = Literal["occupancy", "incidence", "cumulative"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Counts on strictly increasing days. A day without a count is left out, never zero.

    For a `cumulative` column, `values` holds its increments, as for `incidence`. A count of
    events covers the `step_days` days that end on its date.
    """

    dates: Dates
    values: Floats
    kind: Kind = "occupancy"
    step_days: int = 1
    name: str = "count"
    place: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()

    def until(self, day: date) -> Self:
        """The series without the dates after `day`."""
        seen = self.dates <= np.datetime64(day)
        return replace(self, dates=self.dates[seen], values=self.values[seen])
