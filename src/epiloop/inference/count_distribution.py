"""Counts whose variance is mean + dispersion * mean^2: negative binomial, or Poisson at 0."""

import numpy as np

from epiloop.model.arrays import Floats

LEAST_MEAN = 1e-12  # keeps the likelihood finite where a trial expects nobody
_LARGE_MEAN = 10
_MOST_DISPERSION = 1e3
_UNSEEN = 1e-4  # a share of the variance that no series is long enough to show


def variance(means: Floats, dispersion: Floats | float) -> Floats:
    return means * (1 + dispersion * means)


def log_probability(counts: Floats, means: Floats, dispersion: Floats | float) -> Floats:
    from scipy.special import betaln, gammaln

    if not np.any(dispersion):
        return np.asarray(counts * np.log(means) - means - gammaln(counts + 1))
    size = 1 / np.maximum(dispersion, 1e-15)
    if np.ndim(size) and size.max() < 1e8:  # four times as fast, but it would lose digits beyond
        ways = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
    else:
        ways = -np.log(counts + size) - betaln(size, counts + 1)
    odds = means / size
    return np.asarray(ways + counts * np.log(odds) - (counts + size) * np.log1p(odds))


def log_likelihood(counts: Floats, means: Floats, dispersion: float) -> float:
    return float(np.sum(log_probability(counts, means, dispersion)))


def quantile(means: Floats, dispersion: Floats | float, normal: Floats) -> Floats:
    """Counts from two rows of standard `normal` numbers: for the gamma mixture, and for Poisson."""
    from scipy.special import gammaincinv, ndtr, pdtr

    if np.any(dispersion):
        size = 1 / np.maximum(dispersion, 1e-9)
        means = means * gammaincinv(size, ndtr(normal[0])) / size
    # Cornish and Fisher's expansion is right to a count, and small ones are then made exact.
    counts = np.maximum(np.round(means + np.sqrt(means) * normal[1] + (normal[1] ** 2 - 1) / 6), 0)
    small, level = means < _LARGE_MEAN, np.broadcast_to(ndtr(normal[1]), means.shape)
    guess, mean, level = np.maximum(counts[small] - 2, 0), means[small], level[small]
    low = np.flatnonzero(pdtr(guess, mean) < level)
    for _ in range(6):
        guess[low] += 1
        low = low[pdtr(guess[low], mean[low]) < level[low]]
    counts[small] = guess
    return np.asarray(counts)


def deviance_residuals(counts: Floats, means: Floats, dispersions: Floats) -> Floats:
    """Their squares add up to a constant less twice the log-likelihood."""
    with np.errstate(all="ignore"):
        sizes = 1 / dispersions
        forgiven = np.where(dispersions > 0, _divergence(counts + sizes, means + sizes), 0)
        deviances = 2 * np.maximum(_divergence(counts, means) - forgiven, 0)
    return np.asarray(np.sign(means - counts) * np.sqrt(deviances))


def likeliest_dispersion(counts: Floats, means: Floats, leverage: Floats | float = 0.0) -> float:
    """With each count's `leverage`, Cox and Reid's estimate, which allows for the fitted means."""
    from scipy.optimize import minimize_scalar

    def loss(dispersion: float) -> float:
        absorbed = float(np.sum(leverage * np.log1p(dispersion * means))) / 2
        return -log_likelihood(counts, means, dispersion) - absorbed

    logs = np.linspace(np.log(_UNSEEN / max(means.max(), 1)), np.log(_MOST_DISPERSION), 25)
    best = int(np.argmin([loss(x) for x in np.exp(logs)]))
    around = logs[max(best - 1, 0)], logs[min(best + 1, len(logs) - 1)]
    found = minimize_scalar(lambda x: loss(np.exp(x)), bounds=around, options={"xatol": 1e-7})
    return float(np.exp(found.x)) if found.fun < loss(0) else 0.0


def _divergence(counts: Floats, means: Floats) -> Floats:
    """Half of the Poisson deviance, with its digits kept where the two are close."""
    excess = (means - counts) / counts
    logs = np.where(np.abs(excess) < 0.5, np.log1p(excess), np.log(means / counts))
    return np.where(counts > 0, counts * (excess - logs), means)
