import datetime
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit

import epiloop
from epiloop import SIR, Change, Custom, InputError, Scenario
from epiloop.api.scenario_fitting import fit_scenario
from epiloop.data.boarding_school import BOYS, boys_in_bed, first_guess
from epiloop.model.series import Series

DAY = datetime.date(2024, 1, 1)
PEOPLE, START = 1e6, {"S": 0.999, "I": 0.001}
FLOWS = ["S -> I: b*S*I", "I -> R: (1 - f)*g*I", "I -> D: f*g*I"]


def series(days, values, **keys):
    return Series(dates=np.datetime64(DAY) + np.asarray(days), values=np.asarray(values), **keys)


def by_scipy(days, b=0.4, g=0.15, f=0.02, first=0.001):
    """People in S, I and D."""

    def slopes(_, x):
        return [-b * x[0] * x[1], b * x[0] * x[1] - g * x[1], f * g * x[1]]

    start = [1 - first, first, 0]
    return PEOPLE * solve_ivp(slopes, (0, max(days)), start, t_eval=days, rtol=1e-11, atol=1e-15).y


def guess(**more):
    return Scenario(Custom(FLOWS, parameters={"b": 0.2, "g": 0.1, "f": 0.1} | more), START, DAY)


def fit(scenario, data, **keys):
    return fit_scenario(scenario, data, **{"population": PEOPLE, "starts": 2} | keys)


def values(fitted):
    return {name: each.estimate for name, each in fitted.parameters.items()}


def test_school_matches_the_known_fit_and_scipy():
    fitted = fit(first_guess(), boys_in_bed(), population=BOYS)
    assert values(fitted) == pytest.approx({"beta": 1.6692, "gamma": 0.44345}, rel=3e-5)

    def curve(days, b, g):
        return by_scipy(days, b, g, first=1 / BOYS)[1] * BOYS / PEOPLE

    best, covariance = curve_fit(curve, np.arange(1, 15), boys_in_bed().values, [1.5, 0.5])
    beta = fitted.parameters["beta"]
    assert beta.estimate == pytest.approx(best[0], rel=1e-5)
    # The misses run in streaks, so the interval for independent errors is too narrow.
    assert beta.high - beta.low > 2 * 1.645 * covariance[0, 0] ** 0.5
    assert fitted.r0 == pytest.approx(best[0] / best[1], rel=1e-4)
    assert fitted.unidentified == ()


def test_with_independent_errors_the_intervals_are_scipys():
    days = np.arange(1, 301)
    counts = by_scipy(days, 0.08, 0.03)[1] + np.random.default_rng(0).normal(0, 2000, 300)
    fitted = fit(guess(b=0.1, g=0.04), series(days, counts), vary=["b", "g"], starts=1)
    _, covariance = curve_fit(lambda t, b, g: by_scipy(t, b, g)[1], days, counts, [0.08, 0.03])
    widths = [each.high - each.low for each in fitted.parameters.values()]
    assert widths == pytest.approx(2 * 1.645 * np.sqrt(np.diag(covariance)), rel=0.25)


@settings(max_examples=3, phases=[Phase.generate])
@given(st.floats(0.25, 0.9), st.floats(0.05, 0.2), st.sets(st.integers(1, 90), min_size=12))
def test_counts_are_matched_by_date_whatever_the_gaps(b, g, days):
    days = sorted(days)
    fitted = fit(guess(), series(days, by_scipy(days, b, g)[1]), vary=["b", "g"], starts=6)
    assert values(fitted) == pytest.approx({"b": b, "g": g}, rel=1e-4)


@pytest.mark.parametrize("scale", ["linear", "sqrt", "log"])
def test_three_kinds_of_column_and_a_starting_share(scale):
    S, I, D = by_scipy(np.arange(71), first=0.0003)
    data = {
        "I": series(range(5, 50), I[5:50]),
        "seen*(S -> I)": series(
            range(7, 71, 7), -0.3 * np.diff(S[::7]), kind="incidence", step_days=7
        ),
        "D": series(
            [9, 10, 20, 21, 40, 70], np.diff(D[[8, 9, 10, 20, 21, 40, 70]]), kind="cumulative"
        ),
    }
    fitted = fit(guess(seen=1), data, vary=["b", "g", "f", "seen", "I"], scale=scale)
    truth = {"b": 0.4, "g": 0.15, "f": 0.02, "seen": 0.3, "I": 0.0003}
    assert values(fitted) == pytest.approx(truth, rel=1e-5)
    assert fitted.scenario().start["S"] == pytest.approx(0.9997)


def test_lone_incidence_is_new_infections_and_time_0_precedes_it():
    new = series(range(1, 60), -np.diff(by_scipy(np.arange(60))[0]), kind="incidence")
    fitted = fit(replace(guess(), date=None), new, vary=["b", "g"])
    assert (fitted.date, fitted.columns[0].formula) == (DAY, "S -> I")
    assert values(fitted) == pytest.approx({"b": 0.4, "g": 0.15}, rel=1e-5)


def test_a_delay_and_a_dated_change_are_recovered_and_saved(tmp_path):
    model = SIR("b/(1 + a*I)", 0.1, {"b": 0.3, "a": 50}, delay=9)
    truth = Scenario(model, START, DAY, changes=[Change(60, {"a": 10})])
    counts = PEOPLE * epiloop.simulate(truth, days=120)["I"]
    first = Scenario(replace(model, parameters={"b": 0.2, "a": 20}, delay=4), START, DAY)
    fitted = fit(first, series(range(121), counts), vary=["b", "a", "delay", "a@2024-03-01"])
    expected = {"b": 0.3, "a": 50, "delay": 9, "a@2024-03-01": 10}
    assert values(fitted) == pytest.approx(expected, rel=1e-5)
    saved = epiloop.load(epiloop.save(fitted.scenario(), tmp_path / "fitted.toml"))
    assert PEOPLE * epiloop.simulate(saved, days=120)["I"] == pytest.approx(counts, rel=1e-5)


def test_weights_decide_between_columns_that_disagree():
    days = np.arange(60)
    data = {
        "I": series(days, by_scipy(days, b=0.4)[1]),
        "S": series(days, by_scipy(days, b=0.5)[0]),
    }
    for heavy, b in (("I", 0.4), ("S", 0.5)):
        fitted = fit(guess(g=0.15), data, vary=["b"], weights={heavy: 1e4})
        assert values(fitted)["b"] == pytest.approx(b, rel=1e-5)


def test_parameters_that_cannot_be_told_apart_are_named():
    model = SIR("contacts*chance", 0.1, {"contacts": 5, "chance": 0.1, "idle": 1})
    data = series(range(60), by_scipy(np.arange(60))[1].round())
    fitted = fit(Scenario(model, START, DAY), data, vary=["contacts", "chance", "gamma", "idle"])
    assert fitted.unidentified == (("contacts", "chance"), ("idle",))
    assert "cannot tell contacts and chance apart" in " ".join(fitted.notes)
    assert fitted.to_dict()["parameters"]["chance"]["high"] is None
    gamma = fitted.parameters["gamma"]
    assert 0.149 < gamma.low < gamma.high < 0.151


def test_a_response_that_is_absent_is_bounded_from_above():
    counts = np.random.default_rng(3).poisson(by_scipy(np.arange(60))[1]) * 1.0
    model = SIR("0.4/(1 + a*I)", 0.15, {"a": 5})
    fitted = fit(Scenario(model, START, DAY), series(range(60), counts), vary=["a"])
    assert fitted.parameters["a"].high < 0.05
    assert fitted.unidentified == ()


def test_a_bound_and_a_bad_fit_are_reported():
    data = series(range(60), by_scipy(np.arange(60))[1])
    fitted = fit(guess(g=0.15), data, vary={"b": (0, 0.22)})
    assert values(fitted)["b"] == pytest.approx(0.22)
    assert "b ends at its bound, 0.22" in " ".join(fitted.notes)
    assert "does not fit" in str(fitted)


def test_starts_that_the_model_refuses_are_passed_over():
    model = SIR("b - 1", "1/d", {"b": 0.5, "d": 5})
    data = series(range(60), by_scipy(np.arange(60))[1])
    fitted = fit(Scenario(model, START, DAY), data, vary={"b": (0, 2), "d": (-10, 10)})
    assert values(fitted) == pytest.approx({"b": 1.4, "d": 1 / 0.15}, rel=1e-5)


SOME = series(range(1, 6), [5.0, 6, 7, 8, 9])


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (SOME, {"population": None}, "Add --population"),
        (SOME, {"population": 8}, "more than the population"),
        (SOME, {"vary": ["bb"]}, "Did you mean 'b'"),
        (SOME, {"vary": {"b": (2, 1)}}, "leave no room"),
        (SOME, {"vary": {"b": 3}}, "leave no room"),
        (SOME, {"vary": {"I": (0, 2)}}, "between 0 and 1"),
        (SOME, {"vary": ["b@soon"]}, "not a moment after time 0"),
        (SOME, {"vary": ["b@30"]}, "data end on day 5"),
        (SOME, {"vary": ["b@2", "b@2024-01-03"]}, "named twice"),
        (SOME, {"vary": ["b", "g", "f", "I", "D"]}, "5 counts for 5 parameters"),
        (SOME, {"scale": "logs"}, "Did you mean 'log'"),
        ({"I": SOME}, {"weights": {"R": 2}}, "not a key of data"),
        ({"H": SOME}, {}, "unknown name 'H'"),
        ({"log(-I)": SOME}, {}, "undefined at every start"),
        ({"S -> I": SOME}, {}, "read as people present"),
        ({"S -> D": replace(SOME, kind="incidence")}, {}, "no flow 'S -> D'"),
        ({"D": replace(SOME, kind="incidence")}, {}, "flow 'I -> D'"),
        (replace(SOME, dates=SOME.dates - 50), {}, "no count after time 0"),
        (replace(SOME, values=np.zeros(5)), {}, "zero throughout"),
        ([1, 2, 3], {}, "give a series"),
    ],
)
def test_bad_input_is_explained(data, keys, message):
    with pytest.raises(InputError, match=message):
        fit(guess(), data, **keys)
