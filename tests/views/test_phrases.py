from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epiloop.views import phrases


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (phrases.number(59_600_000), "59,600,000"),
        (phrases.number(13.158), "13.2"),
        (phrases.number(100.0), "100"),
        (phrases.number(1.234e-9), "1.23e-09"),
        (phrases.rounded(12_345), "12,000"),
        (phrases.percent(0.256), "26%"),
        (phrases.percent(0.9996), "99.96%"),
        (phrases.percent(1), "100%"),
        (phrases.chance(0), "under 1%"),
        (phrases.chance(1), "over 99%"),
        (phrases.counted(1.0, "day"), "1 day"),
        (phrases.duration(12), "12 days"),
        (phrases.duration(228), "7.5 months"),
        (phrases.duration(1170), "3.2 years"),
        (phrases.listed(["a", "b", "c"]), "a, b and c"),
        (
            phrases.between(date(2020, 11, 3), date(2020, 12, 9)),
            "between 3 November and 9 December 2020",
        ),
        (
            phrases.between(date(2020, 12, 3), date(2021, 1, 9)),
            "between 3 December 2020 and 9 January 2021",
        ),
    ],
)
def test_wording(text, expected):
    assert text == expected


@given(st.floats(-1e300, 1e300, allow_subnormal=False))
def test_a_number_reads_back_to_three_digits(value):
    assert float(phrases.number(value).replace(",", "")) == pytest.approx(value, rel=5.1e-3, abs=0)
