"""A scenario's paths, moved so that they have given quantiles.

Each path keeps its rank in each week.
"""

from dataclasses import dataclass, replace

import numpy as np

from epiloop.forecasting.models.scenario.paths import ScenarioPaths
from epiloop.forecasting.models.weekly import at_normal, normal_scores
from epiloop.forecasting.scoring import LEVELS
from epiloop.model.arrays import Floats, Integers

MEDIAN = slice(len(LEVELS) // 2, len(LEVELS) // 2 + 1)


@dataclass(frozen=True, eq=False)
class Targets:
    """Quantiles (week, level) of log(count + `unit`) on these `days`.

    `reports` are of what is reported, and `levels` of the same without reporting noise.
    """

    days: Integers
    reports: Floats
    levels: Floats
    unit: float

    def first(self, weeks: int) -> "Targets":
        return Targets(self.days[:weeks], self.reports[:weeks], self.levels[:weeks], self.unit)


@dataclass(frozen=True, eq=False)
class RescaledPaths:
    """`shifts` (week, draw) is what the log reports of `paths` still lack on the targets' days."""

    paths: ScenarioPaths
    targets: Targets
    shifts: Floats

    @classmethod
    def of(cls, paths: ScenarioPaths, targets: Targets) -> "RescaledPaths":
        """The `paths` must last until the targets' last day, and have them with no restriction."""
        days = targets.days
        level = np.maximum(paths.level(np.zeros(len(paths.exposure) - 1)), 1e-300)
        unit = targets.unit / paths.exposure[days[0]]
        logs = np.log(level[days] + unit)
        wanted = at_normal(targets.levels, normal_scores(level[days])) - np.log(targets.unit / unit)
        moved = _shifted(level, np.arange(len(level)), days, wanted - logs, unit)
        reports = paths.reported(moved[days], days)
        wanted = at_normal(targets.reports, normal_scores(reports))
        shifts = wanted - np.log(reports + targets.unit)
        return cls(paths.times(moved / level), targets, shifts)

    def __len__(self) -> int:
        return len(self.paths)

    def only(self, which: Integers) -> "RescaledPaths":
        return replace(self, paths=self.paths.only(which), shifts=self.shifts[:, which])

    def load(self, restriction: Floats) -> Floats:
        return self.paths.load(restriction)

    def reports(self, restriction: Floats, days: Integers) -> Floats:
        reports, targets = self.paths.reports(restriction, days).T, self.targets
        moved = _shifted(reports, days, targets.days, self.shifts, targets.unit)
        return (moved * (self.paths.exposure[days, None] > 0)).T


def _shifted(values: Floats, days: Integers, at: Integers, shifts: Floats, unit: float) -> Floats:
    """`values` (day, draw), with `shifts` of their logarithms: none today, and held at the end."""
    corners = np.eye(len(at) + 1)[1:]
    weights = np.array([np.interp(days, np.append(0, at), corner) for corner in corners])
    moved = np.exp(np.einsum("wd,wp->dp", weights, shifts))
    moved *= values + unit
    moved -= unit
    return np.asarray(np.maximum(moved, 0, out=moved))
