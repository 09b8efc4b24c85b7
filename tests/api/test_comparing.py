"""Backtests and comparisons of scenarios, on synthetic decay whose evidence is an integral."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import epiloop
from epiloop.forecasting.comparison import ScenarioScore, evenly_spaced
from epiloop.forecasting.models.scenario import posterior
from epiloop.inference.sampler import Sample
from epiloop.views.data.comparison import ComparisonView

FIRST, DAYS = np.datetime64("2030-01-01"), np.arange(29)
ILL = epiloop.Series(
    dates=FIRST + DAYS, values=1.0 * np.random.default_rng(0).poisson(500 * np.exp(-0.1 * DAYS))
)
SCENARIO = """
population = 1000
[model]
kind = "custom"
flows = ["I -> R: g*I"]
[parameters]
g = 0.1
[initial]
I = 500
[priors]
g = "normal({mean}, 0.01)"
[fit]
draws = 500
likelihood = "poisson"
"""


def decay(mean, **changes):
    model = epiloop.Custom(["I -> R: g*I"], parameters={"g": 0.1})
    priors, fit = {"g": f"normal({mean}, 0.01)"}, {"draws": 500, "likelihood": "poisson"}
    return replace(
        epiloop.Scenario(model, {"I": 0.5}, population=1000, priors=priors, fit=fit), **changes
    )


def exact(mean, days):
    """A grid of rates, and the log of prior times likelihood times the grid's step."""
    rates = np.linspace(0.05, 0.2, 3001)
    means = 500 * np.exp(-rates[:, None] * DAYS[:days])
    logs = stats.poisson.logpmf(ILL.values[:days], means).sum(axis=1)
    return rates, logs + stats.norm.logpdf(rates, mean, 0.01) + np.log(rates[1] - rates[0])


@pytest.fixture(scope="module")
def compared():
    return epiloop.compare({"near": decay(0.1), "far <b>": decay(0.14)}, ILL)


def test_the_evidence_is_the_integral_over_the_prior(compared):
    near, far = (logsumexp(exact(mean, 29)[1]) for mean in (0.1, 0.14))
    assert [x.log_evidence for x in compared.scenarios] == pytest.approx([near, far], abs=0.5)
    assert [x.difference for x in compared.scenarios] == pytest.approx([0, far - near], abs=0.6)
    assert compared.best_by_evidence == "near"
    assert compared.origins == (date(2030, 1, 15), date(2030, 1, 22))


def test_the_report_keeps_names_as_text(compared, tmp_path):
    page = compared.report(tmp_path / "compared.html").read_text()
    assert "far &lt;b&gt;" in page
    assert "far <b>" not in page


def test_a_backtest_forecasts_from_the_counts_up_to_its_origin():
    later = np.where(DAYS > 14, 3, 1)
    doubled = replace(ILL, values=ILL.values * later)
    found = epiloop.backtest(doubled, scenario=decay(0.1))
    rates, logs = exact(0.1, 15)
    weights = np.exp(logs - logsumexp(logs))
    median = 500 * np.exp(-21 * (weights @ rates))
    week = next(x for x in found.scores if (x.model, x.horizon) == ("epiloop", 7))
    assert week.mae == pytest.approx(doubled.values[21] - median, abs=1.5)
    assert {each.model for each in found.scores} == {"epiloop", "flat"}
    assert found.to_dict()["places"][0]["relative_wis_no_response"] is None


def test_failures_and_disagreement_are_counted_and_nothing_is_ranked_on_them(monkeypatch):
    real = posterior.draw_posterior

    def failing(likelihood, seed):
        if likelihood.problem.today == 14 and likelihood.problem.scenario.source:
            raise epiloop.SolverError("The sampler gave up.")
        return real(likelihood, seed)

    monkeypatch.setattr(posterior, "draw_posterior", failing)
    monkeypatch.setattr(Sample, "converged", False)
    fragile = decay(0.1, source="fragile.toml")
    alone = epiloop.backtest(ILL, scenario=fragile, every=7)
    assert (alone.origins, alone.failed, alone.unconverged) == (1, 1, 1)
    assert "The sampler gave up." in str(alone)
    found = epiloop.compare([fragile, decay(0.14)], ILL)
    assert found.origins == (date(2030, 1, 22),)
    assert [(x.failed, x.unconverged, x.difference) for x in found.scenarios] == [
        (1, 1, None),
        (0, 1, None),
    ]
    assert found.best_by_evidence is None


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"date": date(2030, 1, 3)}, "different counts"),
        ({"fit": {"draws": 500, "likelihood": "student-t"}}, "Give --likelihood"),
        ({"fit": {"draws": 500, "assumed": ["g"]}}, "half_life or assumed"),
    ],
)
def test_evidence_of_different_things_is_not_ranked(changes, reason):
    found = epiloop.compare([decay(0.1), decay(0.1, **changes)], ILL.until(date(2030, 1, 10)))
    assert [each.difference for each in found.scenarios] == [None, None]
    assert found.best_by_evidence is None
    assert reason in found.notes[0]


def test_the_verdict_says_when_the_two_point_different_ways(compared):
    def verdict(difference, error):
        scores = [
            ScenarioScore("a", -10, 0.1, 0.0, relative_wis=0.9, coverage_90=0.9),
            ScenarioScore("b", -10 + difference, error, difference, relative_wis=0.5),
        ]
        found = ComparisonView(scores, compared.fits, {}, compared.origins, []).summary()
        return " ".join([found.decision, *found.sentences])

    assert "point different ways" in verdict(-5, 0.1)
    assert "cannot tell a and b apart" in verdict(-2, 0.1)
    assert "cannot tell a and b apart" in verdict(-5, 2)


def test_default_origins_are_few_and_have_four_weeks_to_score():
    days = (FIRST + np.arange(122)).tolist()
    assert evenly_spaced(days, days[-1] + (days[7] - days[0])) == days[:101:20]


def test_the_command_takes_several_scenarios_or_several_places(cli, tmp_path):
    rows = [f"{d},{p},{x:.0f}\n" for p in "ab" for d, x in zip(ILL.dates, ILL.values, strict=True)]
    (tmp_path / "ill.csv").write_text("date,town,ill\n" + "".join(rows))
    for name, mean in (("near", 0.1), ("far", 0.14)):
        (tmp_path / f"{name}.toml").write_text(SCENARIO.format(mean=mean))
    one = ("backtest", "ill.csv", "--match", "ill=I", "--scenario", "near.toml", "--json")
    both = cli(*one, "--scenario", "far.toml", "--where", "town=a", "--every", 14).json
    assert both["best_by_evidence"] == "near"
    places = cli(*one, "--by", "town").json["places"]
    assert [x["relative_wis"] for x in places] == [both["scenarios"][0]["relative_wis"]] * 2
    assert "--by takes one --match" in cli(*one, "--by", "town", "--match", "ill=R").err
    assert "--by is for one scenario" in cli(*one, "--by", "town", "--scenario", "far.toml").err
