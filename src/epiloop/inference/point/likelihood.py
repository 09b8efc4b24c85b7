"""The greatest likelihood of counts, as the least sum of their squared deviance residuals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epiloop.inference import count_distribution
from epiloop.inference.count_distribution import LEAST_MEAN
from epiloop.inference.point.search import FINE, Minimum, Problem, refine, search
from epiloop.model.arrays import Floats
from epiloop.model.errors import SolverError
from epiloop.model.uncertainty import NEGATIVE_BINOMIAL, POISSON

LEAST_SQUARES = "least-squares"
LIKELIHOODS = (LEAST_SQUARES, POISSON, NEGATIVE_BINOMIAL)

_FIRST_DISPERSION = 0.1
_SETTLED = 1e-6  # of the log-likelihood
_MOST_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class CountProblem(Problem):
    """`dispersions` has one entry for each column, and `estimated` says whether they may move."""

    dispersions: Sequence[float]
    estimated: bool

    @cached_property
    def squared_size(self) -> float:
        return float(len(self.observed))

    @cached_property
    def dispersion_by_count(self) -> Floats:
        return np.repeat(self.dispersions, [len(each.counts) for each in self.targets])

    def means(self, points: Floats, tolerance: float = FINE) -> Floats:
        return np.maximum(self.counts(points, tolerance), LEAST_MEAN)

    def residuals(self, points: Floats, tolerance: float = FINE) -> Floats:
        means = self.means(points, tolerance)
        return count_distribution.deviance_residuals(self.observed, means, self.dispersion_by_count)

    def as_good_as(self, best: Minimum) -> float:
        return best.sum_of_squares + 2.7

    def columns(self, point: Floats) -> list[tuple[Floats, Floats]]:
        """Each column's counts, and their means at `point`."""
        means = self.by_column(self.means(point[None])[0])
        return [(each.counts, mean) for each, mean in zip(self.targets, means, strict=True)]

    def log_likelihood(self, point: Floats) -> float:
        pairs = zip(self.columns(point), self.dispersions, strict=True)
        return sum(count_distribution.log_likelihood(*column, own) for column, own in pairs)


def maximise(
    plain: Problem, likelihood: str, starts: int, seed: int
) -> tuple[CountProblem, list[Minimum]]:
    """The problem with its likeliest dispersions, and where each start leads, best first."""
    estimated = likelihood == NEGATIVE_BINOMIAL
    first = [_FIRST_DISPERSION * estimated] * len(plain.targets)
    given = plain.scenario, plain.unknowns, plain.targets, plain.population, plain.scale
    problem = CountProblem(*given, first, estimated)
    minima = search(problem, starts, seed)
    if not estimated:
        return problem, minima
    # The means and the dispersions are orthogonal, so taking turns settles in a few rounds.
    for _ in range(_MOST_ROUNDS):
        best, before = minima[0].point, problem.log_likelihood(minima[0].point)
        found = [count_distribution.likeliest_dispersion(*x) for x in problem.columns(best)]
        problem = replace(problem, dispersions=found)
        minima = refine(problem, [each.point for each in minima])
        if problem.log_likelihood(minima[0].point) < before + _SETTLED:
            return problem, minima
    raise SolverError(
        "The dispersion was still moving when its steps ran out. "
        "Fit fewer parameters, or give them bounds with --vary NAME=LOW:HIGH."
    )
