"""Tempered sequential Monte Carlo, for a standard normal prior."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from epiloop.model.arrays import Flags, Floats, Integers
from epiloop.model.errors import SolverError
from epiloop.model.lazy import cached_property

# From points (dimension, draw) to their log likelihoods, which are -inf where one is impossible.
LogLikelihood: TypeAlias = Callable[[Floats], Floats]

_RUN_DRAWS, _DRAWS_A_DIMENSION, _MOST_RUNS = 250, 25, 16
_EFFECTIVE_SHARE = 0.5
_MOST_STAGES, _MOST_MOVES = 100, 20
_DEGREES = 12  # of the proposal, whose tails must be no lighter than the posterior's
_ACCEPTANCE = 0.3
_FEWEST_POSSIBLE = 20  # in a run


class ImpossibleCounts(SolverError):
    """Next to no draw from the prior has a likelihood above 0."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Equally likely `points` (dimension, run, draw), and each run's own log evidence."""

    points: Floats
    log_evidences: Floats

    @property
    def log_evidence(self) -> float:
        return float(np.logaddexp.reduce(self.log_evidences) - np.log(len(self.log_evidences)))

    @property
    def log_evidence_error(self) -> float:
        return float(self.log_evidences.std(ddof=1) / np.sqrt(len(self.log_evidences)))

    @cached_property
    def variance_ratios(self) -> Floats:
        """By dimension, the variance of the runs' means over that within a run."""
        return variance_ratio(self.points)

    @property
    def r_hat(self) -> float:
        return r_hat(float(self.variance_ratios.max(initial=0)), self.points.shape[2])

    @property
    def ess(self) -> float:
        return effective_size(float(self.variance_ratios.max(initial=0)), *self.points.shape[1:])

    @property
    def converged(self) -> bool:
        """R-hat is at most 1.01, or what chance alone gives where the draws are few."""
        return self.r_hat <= 1 + max(0.01, 40 / np.prod(self.points.shape[1:]))


def variance_ratio(draws: Floats) -> Floats:
    """For draws (..., run, draw): the worse of that of their ranks, and of their folded ranks."""
    flat = draws.reshape(*draws.shape[:-2], draws.shape[-2] * draws.shape[-1])
    folded = np.abs(flat - np.median(flat, axis=-1, keepdims=True))
    ranks = np.array([flat, folded]).argsort(axis=-1).argsort(axis=-1)
    levels = (ranks.reshape(2, *draws.shape) + 0.5) / flat.shape[-1]
    scores = levels**0.135 - (1 - levels) ** 0.135  # Tukey's lambda: normal scores, up to scale
    ratios = scores.mean(axis=-1).var(axis=-1, ddof=1) / scores.var(axis=-1, ddof=1).mean(axis=-1)
    return np.asarray(ratios.max(axis=0))


def r_hat(ratio: float, draws: int) -> float:
    return float(np.sqrt((draws - 1) / draws + ratio))


def effective_size(ratio: float, runs: int, draws: int) -> float:
    return runs / max(ratio, 1 / draws)


def sample(
    log_likelihood: LogLikelihood, dimensions: int, draws: int, rng: np.random.Generator
) -> Sample:
    runs = int(np.clip(draws // max(_RUN_DRAWS, _DRAWS_A_DIMENSION * dimensions), 2, _MOST_RUNS))
    shape = (runs, dimensions, draws // runs)
    # More draws promise a smaller error, so less of their past may be left in them.
    correlation = float(np.clip(300 / draws, 0.05, 0.5))
    found = _temper(log_likelihood, shape, correlation, _MOST_MOVES, rng)
    if not found.converged:
        found = _temper(log_likelihood, shape, correlation / 2, 5 * _MOST_MOVES, rng)
    return found


def _temper(
    log_likelihood: LogLikelihood,
    shape: tuple[int, int, int],
    correlation: float,
    most_moves: int,
    rng: np.random.Generator,
) -> Sample:
    """The runs share only their calls of the likelihood, and the length of their steps."""
    runs, dimensions, draws = shape

    def evaluated(points: Floats) -> Floats:
        logs = log_likelihood(np.hstack(list(points))).reshape(len(points), draws)
        return np.where(np.isnan(logs), -np.inf, logs)

    points = rng.standard_normal(shape)
    logs = evaluated(points)
    if np.isfinite(logs).sum(axis=1).min() < _FEWEST_POSSIBLE:
        raise ImpossibleCounts("the model has no answer for nearly every draw from the priors.")
    power, evidence, step = 0.0, np.zeros(runs), 1.0
    for _ in range(_MOST_STAGES):
        rise = _next_rise(logs, 1 - power)
        power += rise
        top = logs.max(axis=1, keepdims=True)
        weights = np.exp(rise * (logs - top))
        evidence += rise * top[:, 0] + np.log(weights.mean(axis=1))
        weights /= weights.sum(axis=1, keepdims=True)
        proposal = _Proposal.around(points, weights)
        chosen = np.array([resample(each, draws, rng) for each in weights])
        points = np.take_along_axis(points, chosen[:, None], axis=2)
        logs = np.take_along_axis(logs, chosen, axis=1)
        before, last = points, power >= 1 - 1e-12
        for move in range(most_moves if dimensions else 0):
            differential = step < 0.5 and move % 2 == 1
            if differential:
                trial, correction = _differential(points, rng), np.zeros(logs.shape)
            else:
                trial, correction = proposal.step(points, step, rng)
            trial_logs = evaluated(trial)
            prior = 0.5 * ((points**2).sum(axis=1) - (trial**2).sum(axis=1))
            ratio = power * (trial_logs - logs) + prior + correction
            taken: Flags = -rng.standard_exponential(logs.shape) < ratio
            points, logs = (
                np.where(taken[:, None], trial, points),
                np.where(taken, trial_logs, logs),
            )
            if not differential:
                step = min(1.0, step * float(np.exp(2 * (taken.mean() - _ACCEPTANCE))))
            if _correlation(before, points) < (correlation if last else min(0.5, 4 * correlation)):
                break
        if last:
            return Sample(points.transpose(1, 0, 2), evidence)
    raise SolverError(
        f"The sampler did not reach the posterior in {_MOST_STAGES} stages: the priors are very "
        "wide, or far from what the counts ask for. Narrow them, after a prior predictive check."
    )


def _next_rise(logs: Floats, most: float) -> float:
    """The rise in the likelihood's power that leaves a share of the possible draws effective."""
    centred, possible = logs - logs.max(axis=1, keepdims=True), np.isfinite(logs).sum(axis=1)

    def enough(rise: float) -> bool:
        weights = np.exp(rise * centred)
        shares = weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1) / possible
        return bool(shares.mean() >= _EFFECTIVE_SHARE)

    if enough(most):
        return most
    low, high = np.log(most) - 60, np.log(most)
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if enough(np.exp(middle)) else (low, middle)
    return float(np.exp(low))


def resample(weights: Floats, draws: int, rng: np.random.Generator) -> Integers:
    """Indices in proportion to `weights`, evenly spaced and then shuffled."""
    marks = (rng.permutation(draws) + rng.random()) / draws
    total = np.cumsum(weights)
    return np.asarray(np.searchsorted(total, marks * total[-1]))


@dataclass(frozen=True, eq=False)
class _Proposal:
    """Each run's Student's t, by its `centre` and the `root` of its scale matrix."""

    centre: Floats
    root: Floats
    inverse: Floats

    @classmethod
    def around(cls, points: Floats, weights: Floats) -> "_Proposal":
        centre = points @ weights[..., None]
        spread = ((points - centre) * weights[:, None]) @ (points - centre).mT
        root = np.asarray(np.linalg.cholesky(spread + 1e-14 * np.eye(points.shape[1])), np.float64)
        return cls(centre, root, np.asarray(np.linalg.inv(root), np.float64))

    def step(self, points: Floats, size: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Trials that leave the t unchanged, and the log of its density before over after.

        At a `size` of 1 they are nearly independent of the points (Grumitt, Karamanis and Seljak
        2024, arXiv:2407.07781).
        """
        standard, shape = self.inverse @ (points - self.centre), (_DEGREES + points.shape[1]) / 2
        before = _DEGREES + (standard**2).sum(axis=1)
        scale = np.sqrt(before / 2 / rng.standard_gamma(shape, before.shape))[:, None]
        moved = np.sqrt(1 - size**2) * standard + size * scale * rng.standard_normal(points.shape)
        after = _DEGREES + (moved**2).sum(axis=1)
        return self.centre + self.root @ moved, shape * np.log(after / before)


def _differential(points: Floats, rng: np.random.Generator) -> Floats:
    """Steps along the gap between two other draws: short ones follow a ridge, whole ones leap."""
    runs, dimensions, draws = points.shape
    gaps = points[..., rng.permutation(draws)] - points[..., rng.permutation(draws)]
    usual = 2.38 / np.sqrt(2 * dimensions) * np.exp(-3 * rng.random((runs, 1, draws)))
    return np.asarray(points + np.where(rng.random(usual.shape) < 0.1, 1, usual) * gaps)


def _correlation(before: Floats, after: Floats) -> float:
    """The highest over the dimensions, of the draws with their earlier selves."""
    one, other = (each - each.mean(axis=2, keepdims=True) for each in (before, after))
    sizes = np.sqrt((one**2).sum(axis=2) * (other**2).sum(axis=2)) + 1e-300
    return float(((one * other).sum(axis=2) / sizes).mean(axis=0).max())
