from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epiloop.model.running_totals import increments
from epiloop.model.series import Series

TOTALS = st.lists(st.integers(0, 1000) | st.floats(0, 1000), min_size=2, max_size=30)


@given(TOTALS)
def test_increments_are_never_negative_and_add_up(totals):
    found = increments(np.array(totals, float))
    assert found.min() >= 0
    assert found.sum() == pytest.approx(max(totals[-1] - totals[0], 0), abs=1e-9)


@pytest.mark.parametrize(
    ("totals", "expected"),
    [
        ([0, 10, 30, 60], [10, 20, 30]),
        ([0, 10, 2000, 30, 40], [10, 20, 0, 10]),
        ([0, 100, 200, 3, 220], [100, 100, 10, 10]),
        ([0, 100, 200, 300, 150, 160], [50, 50, 50, 0, 10]),
    ],
    ids=["no fall", "one too high", "one too low", "a lasting correction"],
)
def test_each_kind_of_fall(totals, expected):
    assert increments(np.array(totals, float)).tolist() == expected


def test_a_series_cut_at_a_date_does_not_know_later_corrections():
    totals = np.array([0.0, 100, 200, 300, 150])
    dates = np.datetime64("2020-06-01") + np.arange(4)
    series = Series(dates=dates, values=increments(totals), kind="cumulative", totals=totals)
    assert series.until(date(2020, 6, 3)).values.tolist() == [100, 100, 100]
    assert series.until(date(2020, 5, 1)).values.size == 0
