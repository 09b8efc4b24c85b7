"""The filter and its futures, against SciPy and a textbook Kalman filter."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import epiloop
from epiloop.api.fit_settings import fit_settings
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.forecasting.place import Place
from epiloop.inference.likelihood.state_space import STEP
from epiloop.model.expression import evaluate_all

ORIGIN, PEOPLE, DRIFT, NOISE = np.datetime64("2030-01-01"), 100_000, 0.03, 0.1
DAYS = np.delete(np.arange(1, 41), [20, 21, 30])
FIRST = np.array([0.998, 0.001, 0.001, np.log(0.35)])  # S, E, I and log b
INFECTIOUS = 2


def change(_, state, u=0):
    S, E, I, log_b = state
    new = (1 - u) * np.exp(log_b) * S * I
    return [-new, new - E / 4, E / 4 - I / 9, 0.02 * (np.log(0.3) - log_b)]


def exact(start, days, u=0):
    times = range(days + 1)
    return solve_ivp(change, (0, days), start, t_eval=times, args=[u], rtol=1e-10, atol=1e-14).y


@pytest.fixture(scope="module")
def posterior():
    flows = ["S -> E: (1 - u)*b*S*I", "E -> I: E/4", "I -> R: I/9"]
    scenario = epiloop.Scenario(
        epiloop.Custom(flows=flows, parameters={"b": 0.35}, load="I"),
        dict(zip("SEI", FIRST, strict=False)),
        ORIGIN.item(),
        population=PEOPLE,
        priors={"noise": str(NOISE), "variance_to_mean": "1"},
        drift={"b": {"sd": DRIFT, "towards": 0.3, "rate": 0.02}},
        fit={"likelihood": "student-t"},
    )
    scatter = np.random.default_rng(0).lognormal(0, NOISE, len(DAYS))
    counts = np.round(PEOPLE * exact(FIRST, 40)[INFECTIOUS, DAYS] * scatter)
    series = epiloop.Series(dates=ORIGIN + DAYS, values=counts)
    return Posterior(Place(series, fit_settings(scenario=scenario)), scenario)


def step(posterior, coordinates):
    """The coordinates a day later, and the transition matrix."""
    space = posterior.likelihood.model.space
    known = dict(zip(space.states, space.natural(coordinates), strict=True))
    known |= {STEP.name: 1.0, "u": 0.0, "t": 0.0}
    slopes = np.array([evaluate_all(row, known) for row in space.transition], dtype=float)
    return space.coordinates(np.array(evaluate_all(space.stepped, known))), slopes


@pytest.mark.parametrize("u", [0, 0.3, 1])
def test_a_future_without_shocks_solves_the_equations(posterior, u):
    present = posterior.likelihood.each_day(posterior.problem.values({}, 1))[0]
    futures = present.futures(np.array([0]), np.ones((90, 1)), np.random.default_rng(0))
    expected = PEOPLE * exact(FIRST, 90, u)[INFECTIOUS]
    found = futures.without_shocks().load(np.full(90, u))[:, 0]
    assert found == pytest.approx(expected, rel=0.01, abs=0.2)


def test_the_transition_is_the_slope_of_a_day(posterior):
    start = posterior.likelihood.model.space.coordinates(FIRST)
    slopes = [
        (step(posterior, start + nudge)[0] - step(posterior, start - nudge)[0]) / 2e-6
        for nudge in 1e-6 * np.eye(len(start))
    ]
    assert step(posterior, start)[1] == pytest.approx(np.transpose(slopes), abs=5e-3)


def test_the_compiled_filter_is_the_textbook_one(posterior):
    likelihood, values = posterior.likelihood, posterior.problem.values({}, 1)
    assert likelihood.model.steps == 1
    counts = dict(zip(DAYS, posterior.given.series.values, strict=True))
    mean, spread, total = likelihood.model.space.coordinates(FIRST), np.zeros((4, 4)), 0
    for day in range(1, 41):
        mean, carry = step(posterior, mean)
        spread = carry @ spread @ carry.T + np.diag([0, 0, 0, DRIFT**2])
        if day in counts:  # log(count + 1) is what is seen
            level = PEOPLE * np.exp(mean[INFECTIOUS])
            link = np.eye(4)[INFECTIOUS] * level / (level + 1)
            scatter = ((NOISE * level) ** 2 + level) / (level + 1) ** 2 + 1e-8
            variance = link @ spread @ link + scatter + 1 / 12 / (level + 1) ** 2
            error = np.log1p(counts[day]) - np.log1p(level) + scatter / 2
            total += stats.t.logpdf(error, 8, scale=np.sqrt(0.87 * variance))
            gain = spread @ link / variance
            mean, spread = mean + gain * error, spread - np.outer(gain, link) @ spread
    last = likelihood.present(values).beliefs
    assert last.mean[:, 0] == pytest.approx(mean, abs=1e-8)
    assert last.covariance[..., 0] == pytest.approx(spread, abs=1e-10)
    jacobian = np.log1p([*counts.values()]).sum()
    assert likelihood.log_likelihood(values) == pytest.approx(total - jacobian)


def test_smoothing_narrows_the_past_and_leaves_today(posterior):
    likelihood, values = posterior.likelihood, posterior.problem.values({}, 1)
    before, after = (
        each(values).covariance[INFECTIOUS, INFECTIOUS, 2:, 0]
        for each in (likelihood._filtered, likelihood._smoothed)
    )
    assert after[-1] == before[-1]
    assert np.all((after[:-1] > 0) & (after[:-1] < before[:-1]))
