"""Priors against scipy.stats, and the messages about those that cannot be."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import epiloop
from epiloop.model.priors import parse_prior

NORMAL = np.linspace(-4, 4, 17)
FAMILIES = {
    "normal({a}, {b})": lambda a, b: stats.norm(a, b),
    "lognormal({a}, {b})": lambda a, b: stats.lognorm(b, scale=np.exp(a)),
    "gamma({a}, {b})": lambda a, b: stats.gamma(a, scale=1 / b),
    "beta({a}, {b})": lambda a, b: stats.beta(a, b),
    "exponential({a})": lambda a, b: stats.expon(scale=1 / a),
    "uniform(-{a}, {b})": lambda a, b: stats.uniform(-a, a + b),
}
ARGUMENTS = st.floats(0.5, 20)
SCENARIO = """population = 1000
[model]
kind = "custom"
flows = ["S -> I: (1 - u)*b*S*I", "I -> R: I/5"]
[parameters]
b = 0.4
[initial]
date = 2030-01-01
S = {susceptible}
I = {infectious}
[priors]
{priors}
[fit]
draws = 500
{drift}
"""
DRIFTS = ["", "[drift]\nb = 0.02"]


@given(st.sampled_from([*FAMILIES]), ARGUMENTS, ARGUMENTS, st.booleans())
def test_quantiles_are_those_of_scipy(text, a, b, named):
    prior = parse_prior(text.format(a="a", b="b") if named else text.format(a=a, b=b), "ab", "")
    found = prior.at(NORMAL, {"a": np.full(17, a), "b": np.full(17, b)})
    assert found == pytest.approx(FAMILIES[text](a, b).ppf(stats.norm.cdf(NORMAL)), rel=1e-4)


@given(st.sampled_from([*FAMILIES]), ARGUMENTS, ARGUMENTS, st.floats(0.05, 0.95))
def test_a_truncated_prior_keeps_the_shape_of_what_is_left(text, a, b, kept):
    exact = FAMILIES[text](a, b)
    below = exact.cdf(0)
    high = exact.ppf(below + kept * (1 - below))
    prior = replace(parse_prior(text.format(a=a, b=b), (), ""), low=0, high=high)
    levels = (exact.cdf(prior.at(NORMAL, {})) - below) / (exact.cdf(high) - below)
    assert levels == pytest.approx(stats.norm.cdf(NORMAL), abs=1e-3)


@pytest.mark.parametrize("text", ["normal(1, a)", "lognormal(1, a)", "uniform(0, a)"])
def test_a_draw_with_impossible_arguments_is_undefined(text):
    found = parse_prior(text, "a", "").at(np.ones(2), {"a": np.array([1.0, -1.0])})
    assert np.isnan(found).tolist() == [False, True]


def test_a_name_that_serves_as_an_sd_stays_positive():
    priors = {"beta": "normal(0.4, spread)", "spread": "normal(0, 0.1)"}
    scenario = epiloop.Scenario(epiloop.SIR(0.4, 0.2), {"S": 0.99, "I": 0.01}, priors=priors)
    found = scenario.uncertainty.priors["spread"].at(NORMAL, {})
    assert found == pytest.approx(stats.halfnorm(0, 0.1).ppf(stats.norm.cdf(NORMAL)))


@pytest.fixture
def run(cli, tmp_path):
    rows = "".join(f"2030-01-{day + 1:02},{round(10 * 1.2**day)}\n" for day in range(1, 21))
    (tmp_path / "counts.csv").write_text(f"date,ill\n{rows}")

    def command(name, priors, drift="", infectious=10):
        parts = {"priors": priors, "drift": drift, "infectious": infectious}
        text = SCENARIO.format(susceptible=1000 - infectious, **parts)
        (tmp_path / "model.toml").write_text(text)
        ran = cli(name, "counts.csv", "--scenario", "model.toml", "--likelihood", "poisson")
        return ran.status, " ".join(ran.err.split())

    return command


@pytest.mark.parametrize("command", ["fit", "forecast", "plan"])
@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ('b = "lognorm(1, 1)"', "Did you mean 'lognormal'"),
        ('b = "normal(0.4, 0)"', "its sd is 0. Give a number above 0"),
        ('b = "lognormal(log(people), 0)"', "its sigma is 0. Give a number above 0"),
        ('b = "gamma(2, -first_count)"', "Give a number above 0"),
        ('b = "uniform(2, 1)"', "Give the lower number first"),
        ('I = "normal(1e7, 10)"', "no value from 0 to 1,000"),
        ('c = "normal(1, 1)"', "no such parameter or state"),
    ],
)
def test_a_bad_prior_is_refused_with_its_line(run, command, line, remedy):
    status, message = run(command, line)
    assert status == 2
    assert "model.toml, line 12: priors." in message
    assert remedy in message


def test_a_drift_whose_formula_is_negative_is_refused(run):
    status, message = run("fit", 'I = "uniform(5, 20)"', '[drift]\nb = "b - 1"')
    assert status == 2
    assert "line 16: drift.b: its sd is -0.6" in message


@pytest.mark.parametrize("command", ["fit", "forecast", "plan"])
@pytest.mark.parametrize("drift", DRIFTS)
def test_counts_without_anybody_infectious_are_refused(run, command, drift):
    status, message = run(command, 'b = "lognormal(-1, 0.5)"', drift, infectious=0)
    assert status == 2
    assert "model.toml, line 11: priors: no draw can produce the count of 12" in message
    assert "Give its initial share a prior" in message


def test_counts_beyond_a_prior_name_it(run):
    status, message = run("forecast", 'b = "uniform(0.01, 0.1)"')
    assert status == 2
    assert 'They lie beyond b = "uniform(0.01, 0.1)" under [priors]. Widen the priors' in message
