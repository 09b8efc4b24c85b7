"""Beds from admissions, and the pattern of the weekdays."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epiloop.forecasting.beds import beds_filled
from epiloop.forecasting.weekdays import weekday_factors


@given(st.floats(1, 60), st.floats(0.1, 1e4))
def test_steady_admissions_fill_rate_times_stay(stay, rate):
    expected = rate * stay * (1 - np.exp(-np.arange(1, 31) / stay))
    assert beds_filled(np.full(30, rate), stay, 0.0) == pytest.approx(expected)


@given(st.integers(70, 120))
def test_weekday_factors_continue_the_pattern(days):
    pattern = np.resize([1.5, 1.2, 1.1, 1.1, 1.0, 0.7, 0.4], days + 7)
    past, coming = weekday_factors(1000 * np.exp(0.01 * np.arange(days)) * pattern[:days], 1)
    assert np.append(past, coming) == pytest.approx(pattern, abs=0.03)


def test_chance_is_not_taken_for_a_weekday_pattern():
    past, _ = weekday_factors(np.random.default_rng(0).poisson(20, 400).astype(float), 1)
    assert past.std() < 0.04
