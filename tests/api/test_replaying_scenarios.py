"""Replays in which the planner fits a user's scenario. All counts are synthetic."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epiloop
from epiloop.control.closed_loop.replanning import Planner

FIRST, PEOPLE, START = np.datetime64("2030-01-01"), 1e6, {"S": 0.999, "I": 0.001}
TRUTH = epiloop.SIR(beta=0.3, gamma=0.1)
MODEL = epiloop.Scenario(
    TRUTH,
    START,
    date=date(2030, 1, 1),
    population=PEOPLE,
    priors={"beta": "lognormal(-1.2, 0.2)"},
    fit={"draws": 200},
)
PAST = 0.4 * (np.arange(24) >= 10)  # a measure that is still in force


def solved(daily):
    """S and I on each day, in people, by SciPy."""
    states = [np.array([0.999, 0.001])]
    for u in daily:

        def slopes(_, y, u=u):
            new = (1 - u) * 0.3 * y[0] * y[1]
            return [-new, new - 0.1 * y[1]]

        states.append(solve_ivp(slopes, (0, 1), states[-1], rtol=1e-9, atol=1e-14).y[:, -1])
    return PEOPLE * np.array(states).T


@pytest.fixture(scope="module")
def fitted():
    """To new cases, so no column counts the load."""
    cases = -np.diff(solved(PAST)[0]).round()
    series = epiloop.Series(dates=FIRST + 1 + np.arange(24), values=cases, kind="incidence")
    return epiloop.fit(series, scenario=MODEL, measures={"2030-01-11": 0.4})


@pytest.fixture
def places(monkeypatch):
    """What the planner fits."""
    seen, real = [], Planner._fitted
    monkeypatch.setattr(Planner, "_fitted", lambda self, x: seen.append(x) or real(self, x))
    return seen


def test_from_the_last_count_steps_come_on_top_of_the_measures(fitted, places):
    found = epiloop.replay(fitted, capacity=40_000, horizon=28, step=14, runs=1)
    rows = found.to_frame().filter(strategy="replanning")
    steps = rows["restriction"].to_numpy()[:28]
    truth = solved(np.append(PAST, 1 - 0.6 * (1 - steps)))[1, 24:]
    np.testing.assert_allclose(rows["load"][:29], truth, rtol=0.03)
    assert found.replanning.peak < 1.05 < found.no_action.peak
    first, second = places
    assert (first.series.kind, first.as_of) == ("incidence", date(2030, 1, 22))
    assert (second.series.dates[0], second.as_of) == (FIRST + 25, date(2030, 2, 5))
    assert second.others[0][0].dates[-1] == FIRST + 24
    levels = [each.level for each in second.settings.measures]
    assert levels == pytest.approx([0.4, 1 - 0.6 * (1 - steps[0])])


def test_a_past_wave_hides_the_later_columns_from_the_planner(fitted, places):
    found = epiloop.replay(fitted, capacity=9e5, start="2030-01-16", step=14, runs=1)
    assert [place.as_of for place in places] == [date(2030, 1, 13)]
    idle = found.to_frame().filter(strategy="no_action")["load"]
    np.testing.assert_allclose(idle[:10], solved(PAST)[1, 15:], rtol=0.03)


def test_a_planner_with_the_right_model_needs_little_more_than_the_informed_one():
    found = epiloop.replay(TRUTH, START, capacity=0.05, horizon=42, step=14, runs=1, scenario=MODEL)
    assert found.replanning.peak < 1.05 < found.no_action.peak
    assert "The planner fits the scenario given" in str(found)


def test_a_model_that_can_never_be_fitted_is_an_error_and_not_inaction():
    late = replace(MODEL, date=date(2031, 1, 1))
    truth = epiloop.Scenario(TRUTH, START, date=date(2030, 1, 1))
    with pytest.raises(epiloop.InputError, match=r"could not fit .* no count after time 0"):
        epiloop.replay(truth, capacity=0.05, horizon=28, runs=1, scenario=late)


def test_a_model_without_a_restriction_is_refused():
    model = epiloop.Custom(["S -> I: beta*S*I", "I -> R: I/10"], parameters={"beta": 0.3})
    with pytest.raises(epiloop.InputError, match="No rate of the scenario uses u"):
        epiloop.replay(TRUTH, START, capacity=0.05, scenario=replace(MODEL, model=model))
