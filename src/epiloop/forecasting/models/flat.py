"""The forecast hubs' baseline: the last count, give or take the changes seen so far."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from epiloop.forecasting.base import Fitted, Paths
from epiloop.forecasting.place import Place
from epiloop.forecasting.scoring import flat_baseline
from epiloop.model.arrays import Floats, Integers


class Flat:
    def fit(self, places: Mapping[str, Place]) -> dict[str, "FlatFit"]:
        return {name: FlatFit(place) for name, place in places.items()}


@dataclass(frozen=True, eq=False)
class FlatFit(Fitted):
    place: Place

    def sample(self, draws: int, days: int, seed: int) -> "FlatPaths":
        return FlatPaths(self.place, np.random.default_rng(seed).random(draws))

    def quantiles(self, paths: Paths, restriction: Floats, days: Integers) -> Floats:
        return np.array([flat_baseline(self.place.series, day) for day in days])


@dataclass(frozen=True, eq=False)
class FlatPaths:
    """Each path stays at one of the baseline's `levels`, whatever the restriction."""

    place: Place
    levels: Floats

    def __len__(self) -> int:
        return len(self.levels)

    def only(self, which: Integers) -> "FlatPaths":
        return replace(self, levels=self.levels[which])

    def reports(self, restriction: Floats, days: Integers) -> Floats:
        return np.array([flat_baseline(self.place.series, day, self.levels) for day in days]).T

    def load(self, restriction: Floats) -> Floats:
        step, beds = self.place.data.step, self.place.beds
        due = -(-np.arange(len(restriction) + 1) // step) * step
        reports = self.reports(restriction, due)
        return beds.after(reports.T[1:] / self.place.data.covers).T if beds else reports
