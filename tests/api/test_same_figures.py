"""A forecast and a plan give one number for one quantity, and long horizons stay small."""

import pickle

import numpy as np
import pytest
from scipy import stats

import epiloop
from epiloop.data.regional_icu import regional_icu
from epiloop.inference.likelihood.pooled import Pooled
from epiloop.views.phrases import needed

BEDS = 300


@pytest.fixture(scope="module", params=["covid", "flu"])
def fit(request):
    return epiloop.fit(regional_icu(), disease=request.param, seed=3)


def test_a_plan_repeats_the_forecast(fit):
    plan, expected = fit.plan(BEDS, horizon=14), fit.forecast(14, capacity=BEDS)
    cut, longer = fit.forecast(14, capacity=BEDS, restriction=0.3), fit.forecast(35)
    assert plan.choices == expected.choices == cut.choices
    assert plan.beds_needed == cut.beds_needed == plan.choices[0].beds_needed
    assert plan.by_week_without_action == cut.idle.by_week
    assert plan.without_action == cut.idle.outlook
    outlook = vars(expected.asked.outlook)
    assert vars(plan.expected) == outlook | {"beds_needed": expected.beds_needed}
    assert plan.forecast == longer.forecast[:28]
    assert expected.forecast == longer.forecast[:14]
    assert [x.beds_needed for x in expected.by_week] == [x.beds_needed for x in longer.by_week[:2]]


def test_a_year_of_futures_keeps_under_twelve_bytes_a_day_and_draw(fit):
    paths = fit._fitted.sample(2000, 365, 0)
    assert (
        len(pickle.dumps(paths)) - len(pickle.dumps(fit._fitted.sample(2, 7, 0))) < 12 * 2000 * 365
    )


def test_pooled_shocks_add_up_like_independent_normal_ones():
    pooled = Pooled.normal(200, 2, 5000, np.random.default_rng(0))
    shocks = np.array([[pooled.at(day, row) for row in range(2)] for day in range(200)])
    assert all(len(np.unique(np.abs(shocks[..., draw]))) == 400 for draw in range(0, 5000, 97))
    assert stats.kstest(shocks.sum(axis=(0, 1)) / 20, "norm").statistic < 0.025
    assert np.array_equal(shocks[..., :2500], -shocks[..., 2500:])
    short = Pooled.normal(3, 2, 5000, np.random.default_rng(0))
    assert np.array_equal(short.at(2, 1), shocks[2, 1])


def test_beds_needed_are_rounded_up_but_not_past_a_capacity_that_is_enough():
    assert [*map(needed, (7, 99, 101, 1200, 1234, 0.0123))] == [
        "7",
        "99",
        "110",
        "1,200",
        "1,300",
        "0.013",
    ]
    assert [needed(1234, capacity) for capacity in (1250, 1230)] == ["1,250", "1,300"]
