"""Intervals by profile likelihood: how far an unknown can move while the others make up for it."""

from dataclasses import dataclass

import numpy as np

from epiloop.inference.point.search import Problem, descend
from epiloop.model.arrays import Flags, Floats

_FARTHEST = 100  # times a value's size. An interval that gets there runs on to the bound
_STRIDE = 1.5
_RIDGE = 1.35  # of the quantile. Behind a lower ridge the profile may come back into the interval
_CLOSE = 2e-3
_MOST_TRIES = 20


def profile_intervals(
    problem: Problem, point: Floats, covariance: Floats, quantiles: Floats, flat: Flags
) -> list[tuple[float, float]]:
    """The outermost values at which the root of the deviance's rise is each unknown's quantile."""
    least = 2 * descend(problem, point, 1e-9).cost * problem.squared_size
    intervals = []
    for index, unknown in enumerate(problem.unknowns):
        ends = [unknown.low, unknown.high]
        if not flat[index]:
            profile = _Profile(problem, index, least, quantiles[index])
            variance = covariance[index, index]
            first = min(profile.quantile * np.sqrt(variance), 0.5)
            size = _FARTHEST * max(unknown.typical, abs(float(unknown.from_scale(point[index]))))
            edges = np.clip(unknown.to_scale([-size, size]), *problem.limits[:, index])
            for side, sign in enumerate((-1, 1)):
                way, room = sign * covariance[index] / variance, abs(edges[side] - point[index])
                if bracket := profile.last_crossing(point, way, first, room):
                    ends[side] = float(unknown.from_scale(profile.crossing(*bracket)))
        intervals.append((ends[0], ends[1]))
    return intervals


@dataclass(frozen=True, eq=False)
class _Trial:
    """A point on a profile. Its `height` is 0 at the best fit, and 1 at an interval's end."""

    point: Floats
    height: float


@dataclass(frozen=True, eq=False)
class _Profile:
    problem: Problem
    held: int
    least: float
    quantile: float

    def last_crossing(
        self, best: Floats, way: Floats, first: float, room: float
    ) -> tuple[_Trial, _Trial] | None:
        """The last trial inside and the one after it. `way` is the expected move for each unit."""
        last, distance, bracket = _Trial(best, 0.0), 0.0, None
        while distance < room and last.height < _RIDGE:
            further = min(max(first, _STRIDE * distance), room)
            trial = self._moved(last.point, way * (further - distance))
            if trial.height < 1:
                bracket = None
            elif last.height < 1:
                bracket = last, trial
            way, last, distance = (trial.point - last.point) / (further - distance), trial, further
        return bracket

    def crossing(self, inside: _Trial, outside: _Trial) -> float:
        for attempt in range(_MOST_TRIES):
            nearest = min(inside, outside, key=lambda trial: abs(trial.height - 1))
            if abs(nearest.height - 1) < _CLOSE:
                return float(nearest.point[self.held])
            share = (1 - inside.height) / (outside.height - inside.height)
            share = 0.5 if not share or attempt % 4 == 3 else share
            trial = self._moved(inside.point, share * (outside.point - inside.point))
            inside, outside = (trial, outside) if trial.height < 1 else (inside, trial)
        return float(outside.point[self.held])

    def _moved(self, point: Floats, move: Floats) -> _Trial:
        """The other unknowns are fitted again, from the better of moving along and staying."""
        problem, alone = self.problem, move * (np.arange(len(point)) == self.held)
        starts = np.clip(point + np.array([move, alone]), *problem.limits)
        deviances = np.square(problem.residuals(starts)).sum(axis=1)
        deviances[np.isnan(deviances)] = np.inf
        point, deviance = starts[np.argmin(deviances)], deviances.min()
        if len(point) > 1:
            # The tolerance is a share of the deviance, which is huge where Poisson does not suit.
            end = descend(problem, point, 1e-3 / np.clip(deviance, 100, 1e10), self.held)
            point, deviance = end.x, 2 * end.cost * problem.squared_size
        return _Trial(point, float(np.sqrt(max(deviance - self.least, 0)) / self.quantile))
