"""Every answer on data says which course it follows, and a what-if which way it moves."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

import epiloop
from epiloop.api.demos import save_data
from epiloop.forecasting.beds_needed import Week
from epiloop.model.measures import Measure
from epiloop.views.data.briefing import turn_sentences
from epiloop.views.phrases import needed

SIR = """
[model]
kind = "custom"
flows = ["S -> I: (1 - u)*beta*S*I", "I -> R: 0.1*I"]
load = "I"
[parameters]
beta = 0.2
[initial]
S = 0.999
I = 0.001
[priors]
beta = "lognormal(-1.6, 0.2)"
[fit]
draws = 500
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return save_data("icu", tmp_path_factory.mktemp("course") / "icu.csv")


@pytest.fixture(scope="module")
def fitted(file):
    """40% is in force, and 50% is announced for ten days on."""
    series = epiloop.read(file)
    today = series.dates[-1].item()
    measures = {today - timedelta(30): 0.4, today + timedelta(10): 0.5}
    return epiloop.fit(series, measures=measures, models="behavioural")


@pytest.fixture(scope="module")
def forecast(fitted):
    return fitted.forecast(28, 320)


@pytest.fixture(scope="module")
def plan(fitted):
    return fitted.plan(320, horizon=28)


def words(answer):
    return " ".join(str(answer).split())


def test_a_forecast_is_what_is_expected(forecast):
    assert (forecast.to_dict()["course"], forecast.expects_reaction) == ("expected", True)
    assert "This is what is expected" in words(forecast)
    assert "without further action" not in words(forecast).lower()
    assert "further action" not in json.dumps(forecast.chart().to_dict(validate=False))
    assert forecast.peak_if_growth_continues > forecast.today.load


def test_a_plan_is_a_projection_and_shows_the_forecast_beside_it(plan, forecast):
    assert plan.to_dict()["course"] == "projection"
    assert "starts from a projection without further action" in words(plan)
    assert (plan.expected.peak, plan.expected.beds_needed) == (forecast.peak, forecast.beds_needed)
    assert plan.expected.probability_over < plan.without_action.probability_over
    assert plan.forecast[-1].quantiles["0.5"] == pytest.approx(
        forecast.forecast[-1].quantiles["0.5"], rel=0.05
    )
    chart = json.dumps(plan.chart().to_dict(validate=False))
    assert "Expected, if governments react" in chart
    assert "Without further action" in chart


def test_a_forecast_and_a_plan_are_not_compared_as_like_things(plan, forecast):
    assert "unlike things" in words(forecast.compared_with(plan))
    assert "unlike things" not in words(forecast.compared_with(forecast))
    assert forecast.compared_with(plan).since_last[0].forecast_course == "expected"


def test_a_smaller_restriction_eases_and_heads_with_its_own_beds(fitted):
    eased = fitted.forecast(28, 320, restriction=0.1)
    headline = eased._summary().decision
    assert "ease from 40% to 10%" in headline
    assert f"{needed(eased.beds_needed_with_restriction, 320)} beds are needed" in headline
    assert eased.beds_needed_with_restriction > eased.beds_needed == eased.choices[0].beds_needed


def test_a_further_cut_multiplies_what_is_in_force_or_announced(fitted):
    further = epiloop.forecast(fitted, 28, further_restriction=0.25)
    both = (Measure(fitted.as_of, 0.55), Measure(fitted.as_of + timedelta(10), 0.625))
    assert further.restriction == both
    assert further.peak == fitted.forecast(28, restriction=both).peak
    assert "tighten from 40% to 55% on 13 October (a further cut of 25%)" in words(further)


def test_the_two_restrictions_exclude_each_other(cli, file, fitted):
    ran = cli("forecast", file, "--restriction", 0.1, "--further-restriction", 0.1)
    assert (ran.status, "Give only one" in " ".join(ran.err.split())) == (2, True)
    with pytest.raises(epiloop.InputError, match="--further-restriction is 25"):
        fitted.forecast(further_restriction=25)


@pytest.mark.parametrize(
    ("median", "said"), [(200, ""), (80, "falls next, to about 80"), (120, "levels off")]
)
def test_a_turn_gets_its_own_words(fitted, median, said):
    weeks = [Week(date(2025, 10, day), 0, median, 300, None, None) for day in (20, 27)]
    found = turn_sentences(fitted._fitted, weeks, "So")
    assert fitted._fitted.today.trend == "rising"
    assert [said in each for each in found] == [True] * bool(said)


def test_a_scenario_has_one_course_and_its_load_is_not_beds(tmp_path):
    (path := tmp_path / "sir.toml").write_text(SIR)
    days = np.arange(20)
    ill = epiloop.Series(
        dates=np.datetime64("2030-01-01") + days, values=np.round(100 * 1.1**days), name="ill"
    )
    fitted = epiloop.fit(ill, scenario=path, population=1e5)
    for answer in (fitted.forecast(28, 3000), fitted.plan(3000, horizon=28)):
        text = words(answer)
        assert not answer.expects_reaction
        assert "are the same here" in text
        assert not any(word in text for word in ("bed", "patient", "simply goes on"))
