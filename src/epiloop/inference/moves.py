"""The sampler's trial moves. Points are (run, dimension, draw), and each run has its own."""

from dataclasses import dataclass

import numpy as np

from epiloop.model.arrays import Floats

_DEGREES = 12  # of a proposal, whose tails must be no lighter than the posterior's
_LIKELIEST = (1.0, 0.3, 0.08)  # the shares of the draws that nested proposals are fitted to
_FEWEST_A_DIMENSION = 5


@dataclass(frozen=True, eq=False)
class Proposal:
    """Each run's Student's t, by its `centre` and the `root` of its scale matrix."""

    centre: Floats
    root: Floats
    inverse: Floats

    @classmethod
    def around(cls, points: Floats, weights: Floats) -> "Proposal":
        centre = points @ weights[..., None]
        spread = ((points - centre) * weights[..., None, :]) @ (points - centre).mT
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


def nested(
    points: Floats, others: Floats, logs: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Trials from a mixture of t's around ever likelier `others`, and its log density ratio.

    They reach the neck of a funnel, where a small scatter pins the other parameters down.
    """
    runs, dimensions, draws = points.shape
    ranks = (-logs).argsort(axis=1).argsort(axis=1)
    counts = np.maximum(np.round(draws * np.array(_LIKELIEST)), _FEWEST_A_DIMENSION * dimensions)
    parts = Proposal.around(others, (ranks < counts[:, None, None]) / counts[:, None, None])
    scale = np.sqrt(_DEGREES / rng.chisquare(_DEGREES, (runs, 1, draws)))
    every = parts.centre + parts.root @ (scale * rng.standard_normal(points.shape))
    trial = np.take_along_axis(every, rng.integers(len(counts), size=(1, *scale.shape)), axis=0)[0]
    volumes = np.log(np.diagonal(parts.root, axis1=2, axis2=3)).sum(axis=2, keepdims=True)

    def log_density(at: Floats) -> Floats:
        distances = ((parts.inverse @ (at - parts.centre)) ** 2).sum(axis=2)
        each = -volumes - (_DEGREES + dimensions) / 2 * np.log(_DEGREES + distances)
        top = each.max(axis=0)
        return np.asarray(top + np.log(np.exp(each - top).sum(axis=0)))

    return trial, log_density(points) - log_density(trial)


def differential(points: Floats, rng: np.random.Generator) -> Floats:
    """Steps along the gap between two other draws: short ones follow a ridge, whole ones leap."""
    runs, dimensions, draws = points.shape
    gaps = points[..., rng.permutation(draws)] - points[..., rng.permutation(draws)]
    usual = 2.38 / np.sqrt(2 * dimensions) * np.exp(-3 * rng.random((runs, 1, draws)))
    return np.asarray(points + np.where(rng.random(usual.shape) < 0.1, 1, usual) * gaps)
