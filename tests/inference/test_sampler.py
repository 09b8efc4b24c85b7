"""The sampler, on posteriors that have a closed form or one integral."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import log_ndtr, logsumexp

from epiloop.inference.sampler import sample

GRID, STEP = np.linspace(-8, 8, 4001, retstep=True)


def integrated(log_likelihood):
    """The log evidence, the mean and the sd, for a likelihood on the grid."""
    logs = stats.norm.logpdf(GRID) + log_likelihood
    weights = np.exp(logs - logsumexp(logs))
    mean = weights @ GRID
    return logsumexp(logs) + np.log(STEP), mean, np.sqrt(weights @ (GRID - mean) ** 2)


def assert_first_dimension(found, exact):
    evidence, mean, sd = exact
    assert found.converged
    assert found.log_evidence == pytest.approx(evidence, abs=0.3)
    assert found.points[0].mean() == pytest.approx(mean, abs=0.15 * sd)
    assert found.points[0].std() == pytest.approx(sd, rel=0.1)


@pytest.mark.parametrize("draws", [500, 4000])
def test_a_narrow_normal_posterior(draws):
    centre, spread = np.array([2.0, -1, 0.5]), np.diag([0.01, 0.04, 4])
    spread[0, 1] = spread[1, 0] = 0.015
    likelihood = stats.multivariate_normal(centre, spread)
    found = sample(lambda x: likelihood.logpdf(x.T), 3, draws, np.random.default_rng(0))
    points, exact = found.points.reshape(3, -1), np.linalg.inv(np.eye(3) + np.linalg.inv(spread))
    error = points.mean(axis=1) - exact @ np.linalg.solve(spread, centre)
    assert np.all(np.abs(error) < 0.15 * np.sqrt(np.diag(exact)))
    assert points.var(axis=1) == pytest.approx(np.diag(exact), rel=0.2)


def test_the_evidence_is_not_overstated_in_ten_dimensions():
    found = sample(lambda x: -50 * ((x - 0.5) ** 2).sum(axis=0), 10, 4000, np.random.default_rng(0))
    evidence, mean, sd = integrated(-50 * (GRID - 0.5) ** 2)
    assert_first_dimension(found, (10 * evidence, mean, sd))


def test_a_funnel_is_followed_down_to_its_neck():
    """A small variance pins three means down, as a small dispersion does a model's rates."""

    def variance(normal):
        return 3e-5 - log_ndtr(-normal) / 5

    def log_likelihood(x):
        squares = 1e-4 + ((x[1:] - 0.5) ** 2).sum(axis=0)
        return -20 * (np.log(variance(x[0])) + squares / variance(x[0]))

    width = variance(GRID) / 40
    means = np.log(2 * np.pi * width) / 2 + stats.norm.logpdf(0.5, 0, np.sqrt(1 + width))
    exact = integrated(-20 * (np.log(variance(GRID)) + 1e-4 / variance(GRID)) + 3 * means)
    assert_first_dimension(sample(log_likelihood, 4, 1000, np.random.default_rng(0)), exact)


def test_a_long_curved_ridge():
    def log_likelihood(x):
        return -0.5 * ((x[1] - x[0] ** 2 + 1) / 0.01) ** 2 - np.log(0.01 * np.sqrt(2 * np.pi))

    found = sample(log_likelihood, 2, 4000, np.random.default_rng(0))
    assert_first_dimension(found, integrated(stats.norm.logpdf(GRID**2 - 1, 0, np.hypot(1, 0.01))))


def test_two_modes_of_different_widths_keep_their_weights():
    def log_likelihood(x):
        narrow = np.log(0.3 / 0.03**2) - 0.5 * (((x - 1) / 0.03) ** 2).sum(axis=0)
        return np.logaddexp(narrow, np.log(0.7 / 0.1**2) - 0.5 * (((x + 1) / 0.1) ** 2).sum(axis=0))

    found = sample(log_likelihood, 2, 4000, np.random.default_rng(0))
    assert np.mean(found.points[0] > 0) == pytest.approx(0.3, abs=0.04)
    assert found.log_evidence == pytest.approx(-1, abs=0.15)


def test_runs_that_are_stuck_apart_say_so():
    def log_likelihood(x):
        return -0.5 * ((np.sin(4 * x[0]) + np.cos(3 * x[1]) - x[2]) / 1e-7) ** 2

    assert not sample(log_likelihood, 3, 1000, np.random.default_rng(0)).converged
