"""The least sum of squares, from many starts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epiloop.analysis.batch import Batch
from epiloop.analysis.runs import require_solved
from epiloop.inference.observations import Target, predict
from epiloop.inference.point.unknowns import Unknown, with_values
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError, SolverError
from epiloop.model.scenario import Model, Scenario

# Each takes counts and the count that is small for their column.
SCALES: Mapping[str, Callable[[Floats, Floats], Floats]] = {
    "linear": lambda counts, small: counts,
    "sqrt": lambda counts, small: np.sqrt(np.maximum(counts, 0) + 0.375 * small),
    "log": lambda counts, small: np.log(np.maximum(counts, 0) + small),
}

FINE, _ROUGH = 1e-11, 1e-6
_NUDGE = 1e-4
_NEIGHBOURS = 0.15  # starts closer than this tend to share a valley
_TRIED_FOR_EACH_START = 48
_SPREAD = np.log(20)  # where no bound is given, starts lie within this factor of the guess


@dataclass(frozen=True, eq=False)
class Problem:
    """A point has one entry for each unknown, on that unknown's own scale."""

    scenario: Scenario[Model]
    unknowns: Sequence[Unknown]
    targets: Sequence[Target]
    population: float
    scale: str

    @cached_property
    def limits(self) -> Floats:
        return np.array([each.to_scale([each.low, each.high]) for each in self.unknowns]).T

    @cached_property
    def guess(self) -> Floats:
        return np.array([each.to_scale(each.guess) for each in self.unknowns])

    @cached_property
    def observed(self) -> Floats:
        return self._scaled(np.concatenate([each.counts for each in self.targets]))

    @cached_property
    def squared_size(self) -> float:
        """What a sum of squares is divided by, so that the search's tolerances suit any data."""
        return float(self.observed @ self.observed)

    def as_good_as(self, best: "Minimum") -> float:
        """The sum of squares up to which a likelihood-ratio test sees no difference."""
        spare = len(self.observed) - len(best.point)
        return best.sum_of_squares * (1 + 2.7 / spare) + 1e-14 * self.squared_size

    def by_column(self, rows: Floats) -> list[Floats]:
        return np.split(rows, np.cumsum([len(each.counts) for each in self.targets])[:-1])

    def at(self, points: Floats) -> Scenario[Model]:
        values = [each.from_scale(x) for each, x in zip(self.unknowns, points.T, strict=True)]
        return with_values(self.scenario, self.unknowns, values)

    def counts(self, points: Floats, tolerance: float = FINE) -> Floats:
        """The model's counts at each point, from one batch. A point that it refuses gives NaN."""
        try:
            return self.population * predict(Batch.of(self.at(points)), self.targets, tolerance)[0]
        except InputError:
            if len(points) == 1:
                return np.full((1, len(self.observed)), np.nan)
            return np.vstack([self.counts(half, tolerance) for half in np.array_split(points, 2)])

    def residuals(self, points: Floats, tolerance: float = FINE) -> Floats:
        return self._scaled(self.counts(points, tolerance)) - self.observed

    def jacobian(self, point: Floats) -> Floats:
        return self.slopes(self.residuals, point)

    def slopes(self, function: Callable[[Floats], Floats], point: Floats) -> Floats:
        """Central differences; one-sided at a bound, or where the model refuses the other side."""
        nudges = _NUDGE * np.eye(len(point))
        points = np.clip(np.vstack([point + nudges, point - nudges, point]), *self.limits)
        found = function(points)
        refused = ~np.isfinite(found).all(axis=1)
        points[refused], found[refused] = point, found[-1]
        (above, below), (ahead, behind) = np.split(found[:-1], 2), np.split(points[:-1], 2)
        widths = np.maximum(np.diag(ahead - behind), 1e-300)
        return np.asarray(np.nan_to_num(above - below).T / widths)

    def _scaled(self, counts: Floats) -> Floats:
        weights, small = self._weights_and_small_counts
        return np.asarray(weights * SCALES[self.scale](counts, small))

    @cached_property
    def _weights_and_small_counts(self) -> Floats:
        pairs = [(each.weight, min(1, np.abs(each.counts).max() / 100)) for each in self.targets]
        return np.repeat(pairs, [len(each.counts) for each in self.targets], axis=0).T


@dataclass(frozen=True, eq=False)
class Minimum:
    point: Floats
    sum_of_squares: float


def search(problem: Problem, starts: int, seed: int) -> list[Minimum]:
    """Where each start leads, best first."""
    return refine(problem, _starts(problem, starts, seed))


def refine(problem: Problem, points: Iterable[Floats]) -> list[Minimum]:
    ends = [descend(problem, point, 1e-6) for point in points]
    ends.sort(key=lambda end: end.cost)
    polished = descend(problem, ends[0].x, 1e-12)
    # Along a flat valley the last digits never settle, but the sum of squares has.
    if not (polished.success or ends[0].success or polished.cost > ends[0].cost * (1 - 1e-3)):
        raise SolverError(
            "The fit was still moving when its steps ran out. "
            "Fit fewer parameters, or give them bounds with --vary NAME=LOW:HIGH."
        )
    size = problem.squared_size
    return [Minimum(end.x, 2 * end.cost * size) for end in (polished, *ends[1:])]


def _starts(problem: Problem, starts: int, seed: int) -> Floats:
    """The scenario's own values, and the best of a Latin hypercube around them."""
    (low, high), count = problem.limits, _TRIED_FOR_EACH_START * (starts - 1)
    centre = np.array(
        [each.to_scale(each.guess or min(each.typical, each.high)) for each in problem.unknowns]
    )
    bounded = np.isfinite(high - low) & [not each.is_state for each in problem.unknowns]
    low = np.where(bounded, low, np.maximum(low, centre - _SPREAD))
    high = np.where(bounded, high, np.minimum(high, centre + _SPREAD))
    random = np.random.default_rng(seed)
    cells = random.permuted(np.tile(np.arange(count), (len(low), 1)), axis=1).T
    spread = low + (high - low) * (cells + random.random(cells.shape)) / max(count, 1)
    inside = np.minimum(1e-3, (high - low) / 4)
    points = np.vstack([np.clip(problem.guess, low + inside, high - inside), spread])
    with np.errstate(over="ignore"):
        misses = np.square(problem.residuals(points, _ROUGH)).sum(axis=1)
    order = np.append(0, 1 + np.argsort(misses[1:]))
    usable = order[np.isfinite(misses[order])]
    if not len(usable):
        require_solved(predict(Batch.of(problem.at(points[0])), problem.targets, _ROUGH)[1])
        raise InputError(
            "A formula that is matched to a column is undefined at every start. "
            "Look for a division by 0, or the log or root of a negative number."
        )
    chosen = _apart((points[usable] - low) / (high - low))[:starts]
    return np.asarray(points[usable[chosen]])


def _apart(ranked: Floats) -> list[int]:
    """An order of ranked points in a unit cube that puts a better point's neighbours last."""
    chosen: list[int] = []
    for index, point in enumerate(ranked):
        if all(np.abs(point - ranked[other]).max() > _NEIGHBOURS for other in chosen[1:]):
            chosen.append(index)
        if len(chosen) * _TRIED_FOR_EACH_START > len(ranked) + _TRIED_FOR_EACH_START:
            break
    return list(dict.fromkeys([*chosen, *range(len(ranked))]))


def descend(problem: Problem, start: Floats, tolerance: float, held: int | None = None) -> Any:
    """SciPy's result. The unknown with the index `held` stays where it starts."""
    from scipy.optimize import OptimizeResult, least_squares

    size = np.sqrt(problem.squared_size)
    if not np.isfinite(problem.residuals(start[None])).all():
        return OptimizeResult(x=start, cost=np.inf, success=False)
    free = np.arange(len(start)) != held

    def moved(move: Floats) -> Floats:
        point = start.copy()
        point[free] += move
        return point

    # SciPy sizes its first step by the length of the start, so that is moved to the origin.
    with np.errstate(all="ignore"):
        end = least_squares(
            lambda move: problem.residuals(moved(move)[None])[0] / size,
            np.zeros(free.sum()),
            lambda move: problem.jacobian(moved(move))[:, free] / size,
            bounds=(problem.limits - start)[:, free],
            ftol=tolerance,
            xtol=tolerance,
            gtol=1e-15,
            max_nfev=100 + 20 * len(start),
        )
    end.x = np.clip(moved(end.x), *problem.limits)
    return end
