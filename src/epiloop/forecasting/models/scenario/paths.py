"""A scenario's predictive paths: its trajectories as a load, and as reports."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from epiloop.forecasting.place import Place
from epiloop.inference.likelihood.base import Trajectories
from epiloop.inference.problem import Problem
from epiloop.model.arrays import Floats, Integers

_DAYS_AT_ONCE = 14  # the scatter's formula holds about twenty arrays of them


@dataclass(frozen=True, eq=False)
class ScenarioPaths:
    """A `restriction` is the cut on each of n days. Results are (draw, day), on days 0 to n.

    `earlier` has the count a day up to day 0, and `exposure` turns it into a report on each day
    from then. `errors` (row, draw) scatter the reports. `counted` is the load on day 0, where that
    is a fact. An ensemble may multiply the first column by a `factor` (day, draw).
    """

    trajectories: Trajectories
    problem: Problem
    place: Place
    is_load: bool
    earlier: Floats
    exposure: Floats
    errors: Floats
    counted: float | None = None
    factor: NDArray[np.float32] | None = None

    def __len__(self) -> int:
        return len(self.trajectories)

    def only(self, which: Integers) -> "ScenarioPaths":
        return replace(
            self,
            trajectories=self.trajectories.only(which),
            errors=self.errors[:, which],
            factor=None if self.factor is None else self.factor.take(which, axis=-1),
        )

    def times(self, factor: Floats) -> "ScenarioPaths":
        """With this `factor`, which is the one large array that paths keep, in single precision."""
        return replace(self, factor=np.minimum(factor, 1e38).astype(np.float32))

    def load(self, restriction: Floats) -> Floats:
        """The scenario's load or, where the column counts that, the column or the beds it fills."""
        data, beds = self.place.data, self.place.beds
        if not self.is_load:
            return self.trajectories.load(restriction).T
        if beds:
            admitted = self.trajectories.observed(restriction)[1:]
            if self.factor is not None:  # which is that of a report, for the middle of its days
                days = np.minimum(
                    np.arange(1, len(admitted) + 1) + data.offset, len(self.factor) - 1
                )
                admitted *= self.factor[days]
            return beds.after(admitted).T
        level = self.level(restriction)
        if self.counted is not None:
            level[0] = self.counted
        return (level * data.covers if data.covers > 1 else level).T

    def level(self, restriction: Floats) -> Floats:
        """The first column (day, draw) without scatter: for events, a day's mean over a report."""
        level, covers = self.trajectories.observed(restriction), self.place.data.covers
        if covers > 1:
            past = np.pad(self.earlier, (covers, 0), "edge")[-covers:].mean()
            sums = np.cumsum(level[1:], axis=0)
            sums[covers:] -= sums[:-covers].copy()
            still_counted = np.cumsum(np.pad(self.earlier, (covers, 0), "edge")[:-covers:-1])[::-1]
            sums[: covers - 1] += still_counted[: len(sums), None]
            level[0], level[1:] = past, np.maximum(sums, 0) / covers
        return level if self.factor is None else level * self.factor[: len(level)]

    def reports(self, restriction: Floats, days: Integers) -> Floats:
        return self.reported(self.level(restriction[: days.max()])[days], days).T

    def reported(self, level: Floats, days: Integers) -> Floats:
        """One error serves every day of a draw, so each day's quantiles are right and smooth."""
        own = self.problem.scatter_values(0, self.trajectories.values)
        reports = level * self.exposure[days, None]
        for first in range(0, len(days), _DAYS_AT_ONCE):
            some = reports[first : first + _DAYS_AT_ONCE]
            some[:] = self.problem.scatter.counts(own | {"mean": some}, self.errors)
        return reports
