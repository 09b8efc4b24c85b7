"""Choosing a series, and the notes on it. All data here is synthetic."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from epiloop.api.reading import read, read_places
from epiloop.model.errors import InputError


def day(number):
    return date(2020, 6, 1) + timedelta(number)


def daily(values):
    return pl.DataFrame({"date": map(day, range(len(values))), "beds": values})


def by_place(**places):
    return pl.concat(
        daily(counts).with_columns(place=pl.lit(name)) for name, counts in places.items()
    )


def notes(source, **keywords):
    return " ".join(read(source, **keywords).notes)


TWO = by_place(Nörth=[1, 2, 3], South=[10, 30, 20])


def test_where_and_sum():
    assert read(TWO, where={"Place": " north"}).values.tolist() == [1, 2, 3]
    assert read(TWO, sum=True).values.tolist() == [11, 32, 23]
    assert read(TWO, where={"place": ["Nörth", "South"]}, sum=True).total == 66


def test_where_matches_codes_and_empty_cells():
    frame = by_place(**{"01": [1, 2], "": [5, 6]})
    assert read(frame, where={"place": 1}).total == 3
    assert read(frame, where={"place": ""}).total == 11


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        (TWO, {}, "2020-06-01 has 2 rows.*--where place=Nörth.*--sum"),
        (by_place(a=[1, 2], b=[1, 2]), {}, "differ in 'place'"),
        (TWO.drop("place"), {}, "different counts, as on row 1 and row 4"),
        (TWO, {"where": {"place": "Suoth"}}, "Did you mean 'South'"),
        (TWO, {"where": {"plaec": "South"}}, "Did you mean 'place'"),
        (TWO, {"where": "place=South"}, "not a mapping"),
        (TWO, {"column": "bed"}, "Did you mean 'beds'"),
        (TWO, {"column": "date", "date_column": "date"}, "holds the dates"),
        (TWO.with_columns(free=1), {}, "'beds', 'free'.*--column beds"),
        (TWO.with_columns(icu=None), {"column": "icu"}, "'icu' is empty"),
        (TWO, {"kind": "cumulativ"}, "'cumulative' for a running total"),
        (TWO, {"date_order": "us"}, "'dmy', 'mdy', 'ymd'"),
        (TWO, {"as_of": "1/6/20"}, "year-month-day"),
        (TWO, {"as_of": "2020-05-31"}, "first date is 2020-06-01"),
        (daily([9, 12, 4]), {"kind": "cumulative"}, "not a running total"),
        (daily([9]), {"kind": "cumulative"}, "takes two"),
    ],
)
def test_refusals_name_the_remedy(source, keywords, message):
    with pytest.raises(InputError, match=message):
        read(source, **keywords)


def test_a_sum_never_counts_a_missing_part_as_zero():
    frame = by_place(a=[1, 2, 3, 4], b=[10, None, 30, 40])
    for source in (frame, frame.drop_nulls()):
        assert read(source, sum=True).values.tolist() == [11, 33, 44]
        assert "missing or empty: 2020-06-02" in notes(source, sum=True)


def test_a_row_pasted_twice_is_added_once():
    series = read(pl.concat([TWO, TWO[-1:]]), sum=True)
    assert series.values.tolist() == [11, 32, 23]
    assert "Left out 1 row" in series.notes[0]


def test_a_list_of_events_may_omit_rows():
    frame = by_place(a=[1, 2, 3], b=[10, None, 30]).drop_nulls()
    assert read(frame, sum=True, kind="incidence").values.tolist() == [11, 2, 33]
    assert "1 to 2 rows a date" in notes(frame, sum=True, kind="incidence")


def test_a_total_among_the_places_is_not_added_twice():
    parts = {"a": [1, 2], "b": [3, 4], "c": [5, 6], "d": [7, 9]}
    for name in ("Total", "Utopia"):
        series = read(by_place(**parts, **{name: [16, 21]}), sum=True)
        assert series.values.tolist() == [16, 21]
        assert f"place={name} are the total" in series.notes[0]


def test_a_place_that_may_equal_two_others_by_chance_is_kept_and_noted():
    series = read(by_place(a=[1, 2], b=[2, 4], c=[3, 6]), sum=True)
    assert series.values.tolist() == [6, 12]
    assert "counts everyone twice" in series.notes[0]


def test_dates_of_events_win_over_dates_of_publication():
    frame = daily([4, 6, 5]).select(pl.lit(day(9)).alias("published"), pl.all())
    assert read(frame).first == day(0)
    assert "--date-column published" in notes(frame)
    assert read(frame, date_column="published", sum=True).to_frame().rows() == [(day(9), 15)]


def test_rows_of_a_table_with_a_column_a_day():
    wide = pl.DataFrame({"what": ["beds", "deaths"], "6/1/20": [4, 0], "6/2/20": [6, 1]})
    assert read(wide, "deaths").values.tolist() == [0, 1]
    assert read(wide, where={"what": "beds"}).values.tolist() == [4, 6]
    assert read_places(wide, "what")["beds"].last == day(1)
    with pytest.raises(InputError, match="--where what=beds"):
        read(wide)


@pytest.mark.parametrize("kind", ["occupancy", "cumulative"])
def test_later_rows_are_unseen(kind):
    seen = daily(["100", "130", "170", "180"])
    whole = daily(["100", "130", "170", "180", "110", "oops", "-3"])
    whole = pl.concat([whole, whole[-1:], pl.DataFrame({"date": [None], "beds": ["9"]})])
    assert read(whole, kind=kind, as_of=day(3)).to_dict() == read(seen, kind=kind).to_dict()


def test_a_cumulative_column_gives_increments_and_says_what_moved():
    series = read(daily([100, 130, 170, 150, 190]), kind="cumulative")
    assert (series.first, series.values.tolist()) == (day(1), [30, 20, 0, 40])
    assert "most on 2020-06-04 (by 20)" in series.notes[0]
    assert series.until(day(2)).values.tolist() == [30, 40]


def test_a_running_total_that_stops_at_zero_ends_there():
    series = read(daily([0, 5, 9, 0, 0]), kind="cumulative")
    assert series.values.tolist() == [5, 4]
    assert "back at 0 on 2 dates" in series.notes[0]


WEEK = [100, 110, 105, 100, 95, 40, 30]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([3, -2, 4], "Kept 1 negative count (2020-06-02)"),
        ([1, 3, 3, 7, 12, 20, 21, 30], "--kind cumulative"),
        ([*WEEK, *WEEK[:3], 50, 10], "last 2 counts look incomplete"),
        ([*WEEK, *WEEK, 0], "--as-of 2020-06-14"),
    ],
)
def test_notes_point_out_what_is_suspect(values, expected):
    assert expected in notes(daily(values))


@pytest.mark.parametrize(
    "values", [WEEK * 3, [3, 1, 4, 2, 5, 3, 4, 0], [round(900 * 0.88**n) for n in range(20)]]
)
def test_weekends_small_counts_and_declines_are_not_suspect(values):
    assert notes(daily(values)) == ""


def test_places_are_read_at_once_and_empty_ones_left_out():
    frame = pl.concat([TWO, by_place(East=[None, None])], how="vertical_relaxed")
    places = read_places(frame, "place", as_of=day(1))
    assert {name: (one.place, one.total) for name, one in places.items()} == {
        "Nörth": ("Nörth", 3),
        "South": ("South", 40),
    }


def test_the_chart_breaks_at_gaps_and_keeps_the_peak_of_a_long_series():
    def points(values):
        chart = read(daily(values)).chart().to_dict()
        return chart["data"].get("values") or next(iter(chart["datasets"].values()))

    assert [point["stretch"] for point in points([4, 5, None, 6])] == [0, 0, 1]
    long = points([1] * 7001 + [99] + [1] * 3000)
    assert len(long) <= 4000
    assert max(point["value"] for point in long) == 99


@pytest.mark.parametrize("rate", [5, 40])
def test_admissions_read_as_occupancy_are_noted_and_the_beds_they_fill_are_not(rate):
    rng = np.random.default_rng(rate)
    admitted, beds = rng.poisson(rate, 90), [8 * rate]
    for new in admitted:
        beds.append(rng.binomial(beds[-1], 7 / 8) + new)
    assert "add --kind incidence" in notes(daily(admitted))
    assert "new events" not in notes(daily(admitted), kind="incidence")
    assert "new events" not in notes(daily(beds))


def test_a_column_named_admissions_is_noted_however_smooth():
    assert "named like" in notes(daily([900, 910, 905]).rename({"beds": "newAdmissions"}))


def test_the_example_of_a_column_is_no_code():
    frame = daily(range(20)).select("date", Version=1, ward=pl.col("beds") % 2, icu="beds")
    with pytest.raises(InputError, match=r"'Version', 'ward', 'icu'.*--column icu"):
        read(frame)
