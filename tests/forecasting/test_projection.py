"""What is expected, the projection without further action, and how both move with measures."""

from dataclasses import replace
from datetime import timedelta
from functools import cache
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epiloop

DAYS = np.arange(170)
# Synthetic: a wave that turned, and then a month and more of steady growth.
LOAD = 400 * np.exp(-(((DAYS - 40) / 25) ** 2)) + 20 * np.exp(0.045 * np.maximum(DAYS - 110, 0))
BEDS = epiloop.Series(
    dates=np.datetime64("2031-01-06") + DAYS,
    values=np.round(LOAD + np.random.default_rng(0).normal(size=170) * np.sqrt(0.3 * LOAD)),
)
TODAY = BEDS.dates[-1].item()
BUNDLED = files("epiloop.data") / "examples/behavioural.toml"


@cache
def loads(days_from_today=0, cut=None):
    """Each future's load (draw, day): as expected, and as projected."""
    measures = None if cut is None else {TODAY + timedelta(days_from_today): cut}
    fitted = epiloop.fit(BEDS, disease="covid", measures=measures)._fitted
    standing = fitted.standing(56)
    return [draw(2000, 56, 0).load(standing) for draw in (fitted.sample, fitted.project)]


def test_without_action_growth_goes_on_and_governments_are_expected_to_slow_it():
    expected, projected = (np.median(load[:, 28]) for load in loads())
    unchecked = LOAD[-1] * np.exp(0.045 * 28)
    assert projected == pytest.approx(unchecked, rel=0.3)
    assert expected < 0.8 * projected


def test_a_measure_of_size_zero_is_no_measure():
    for plain, told in zip(loads(), loads(-60, 0), strict=True):
        assert told == pytest.approx(plain)


@pytest.mark.parametrize("days_from_today", [-60, -5])
def test_a_measure_of_one_percent_is_nearly_none(days_from_today):
    for pair in zip(loads(), loads(days_from_today, 0.01), strict=True):
        plain, told = (np.quantile(load.max(axis=1), 0.9) for load in pair)
        assert told == pytest.approx(plain, rel=0.15)


@settings(max_examples=4)
@given(st.integers(0, 20), st.integers(0, 10), st.floats(0.01, 0.6), st.floats(0, 0.3))
def test_a_lasting_cut_that_is_announced_earlier_or_stronger_never_raises_the_load(
    start, later, cut, more
):
    in_order = (loads(), loads(start + later, cut), loads(start, cut + more))
    for courses in zip(*in_order, strict=True):
        quantiles = np.array([np.quantile(x, (0.1, 0.5, 0.9), axis=0) for x in courses])
        assert np.all(quantiles[1:] <= quantiles[:-1] * (1 + 1e-6))  # shocks are in float32


def test_a_cut_of_last_week_lowers_the_load_more_than_one_of_today():
    for courses in zip(loads(), loads(0, 0.4), loads(-7, 0.4), strict=True):
        assert np.all(np.diff([np.median(load[:, 35]) for load in courses]) < 0)


def test_a_listed_measure_is_part_of_the_expected_reaction_and_not_added_to_it():
    expected, projected = (np.median(load[:, 42]) for load in loads(0, 0.7))
    assert expected == pytest.approx(projected, rel=0.1)


def test_nobody_is_expected_to_restrict_for_flu():
    fitted = epiloop.fit(BEDS, disease="flu")._fitted
    expected, projected = (x(50, 14, 0).load(np.zeros(14)) for x in (fitted.sample, fitted.project))
    assert np.array_equal(expected, projected)


WEEKLY = epiloop.Series(
    dates=BEDS.dates[6:168:7],
    values=BEDS.values[:168].reshape(-1, 7).sum(axis=1),
    kind="incidence",
    step_days=7,
)


@pytest.mark.parametrize(
    ("series", "flags"),
    [
        (BEDS, {"population": 4e6, "measures": "2031-06-20=0.2"}),
        (WEEKLY, {"disease": "flu", "stay": 5}),
    ],
)
def test_the_bundled_file_gives_the_built_in_models_answers(series, flags):
    own, built_in = (
        epiloop.fit(series, **flags, **model).forecast(14, capacity=900)
        for model in ({"scenario": str(BUNDLED)}, {"models": "behavioural"})
    )
    assert own.forecast == built_in.forecast
    assert (own.beds_needed, own.peak) == (built_in.beds_needed, built_in.peak)


def test_an_edit_of_the_bundled_file_moves_the_answer():
    scenario = epiloop.load(str(BUNDLED))
    careful = replace(scenario, priors={**scenario.priors, "a": "10*sensitivity"})
    fitted = epiloop.fit(BEDS, scenario=careful)._fitted
    assert np.median(fitted.project(500, 56, 0).load(np.zeros(56))[:, 56]) < np.median(
        loads()[1][:, 56] / 2
    )
