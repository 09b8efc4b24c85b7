"""A forecast for given days or weeks, at any levels, and as sample paths."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from epiloop.forecasting.base import Paths, draws_for
from epiloop.forecasting.projection import Prediction
from epiloop.forecasting.scoring import HORIZONS, LEVELS
from epiloop.model.arrays import Floats, Integers
from epiloop.model.lazy import cached_property

_normal = np.vectorize(NormalDist().inv_cdf)


@dataclass(frozen=True, eq=False)
class Periods:
    """On the expected course, the sum of the `length` daily reports up to each of `ends`.

    `ends` are days after the last count. Where `length` is 1, that day's report is taken as it is.
    """

    prediction: Prediction
    ends: Integers
    length: int = 1

    def samples(self, draws: int) -> Floats:
        """Paths (draw, period)."""
        return self._totals(self._paths(draws))

    def means(self) -> Floats:
        return np.asarray(self._draws.mean(axis=0))

    def quantiles(self, levels: Floats) -> Floats:
        """Those (period, level) of the forecast, interpolated on the normal scale."""
        usual, inside = self._usual(), np.clip(levels, LEVELS[0], LEVELS[-1])
        found = np.array([np.interp(_normal(inside), _normal(LEVELS), row) for row in usual])
        if (inside != levels).any():  # only the paths know the far tails
            tails = np.quantile(self._draws, levels, axis=0).T
            found = np.where(levels < inside, np.minimum(tails, found), found)
            found = np.where(levels > inside, np.maximum(tails, found), found)
        return self.prediction.fitted.rounded(found)

    def _usual(self) -> Floats:
        if self.length > 1:
            return np.asarray(np.quantile(self._draws, LEVELS, axis=0).T)
        if np.isin(self.ends, HORIZONS).all():
            return self.prediction.idle.weekly[np.searchsorted(HORIZONS, self.ends)]
        return self.prediction.fitted.quantiles(self._paths(self._count), self._standing, self.ends)

    @property
    def _count(self) -> int:
        return draws_for(self.prediction.risk, self.prediction.horizon)

    @cached_property
    def _standing(self) -> Floats:
        return self.prediction.fitted.standing(int(self.ends.max()))

    @cached_property
    def _draws(self) -> Floats:
        return self.samples(self._count)

    def _paths(self, draws: int) -> Paths:
        fitted = self.prediction.fitted
        return fitted.sample(draws, len(self._standing), fitted.place.settings.seed)

    def _totals(self, paths: Paths) -> Floats:
        days = self.ends[:, None] - np.arange(self.length)
        coming, counted = days > 0, self.prediction.fitted.place.data.level
        totals = np.zeros((len(paths), *days.shape))
        totals[:, coming] = paths.reports(self._standing, days[coming])
        totals[:, ~coming] = counted[np.maximum(days[~coming] - 1, -len(counted))]
        return np.asarray(totals.sum(axis=2))
