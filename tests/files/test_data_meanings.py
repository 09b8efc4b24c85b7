"""Files that are easily read as saying something else. All data here is synthetic."""

import threading
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import polars as pl
import pytest

import epiloop
from epiloop import InputError, read, read_places
from epiloop.forecasting.observations import observe
from epiloop.inference.observations import first_day, target


def day(number):
    return date(2025, 9, 1) + timedelta(int(number))


def daily(values, name="count", step=1, dates="date"):
    return pl.DataFrame({dates: [day(step * x) for x in range(len(values))], name: values})


def released(rows, **given):
    """`rows` has the day of a count, that of its release, and its value."""
    dated = [(day(a), day(b), value) for a, b, value in rows]
    frame = pl.DataFrame(dated, ["date", "issue", "count"], orient="row")
    return read(frame, "count", vintage_column="issue", kind="incidence", **given)


def says(series, words):
    return any(words in note for note in series.notes)


TRIANGLE = [
    (x, x + lag, n) for x in range(12) for lag, n in enumerate((60, 30, 10)) if x + lag < 12
]


def test_increments_add_up_and_show_what_is_still_to_come():
    series = released(TRIANGLE, releases="increments")
    assert series.values.tolist() == [100] * 10 + [90, 60]
    assert series.completeness.share[-3:] == pytest.approx([1, 0.9, 0.6])
    assert series.until(day(2)).values.tolist() == [100, 90, 60]
    assert released(TRIANGLE, releases="totals").values[0] == 10


@pytest.mark.parametrize(
    "rows", [TRIANGLE, [(x, x + lag, 1) for x in range(9) for lag in (0, 2)]], ids=["large", "ones"]
)
def test_increments_are_not_taken_for_totals(rows):
    with pytest.raises(InputError, match="--releases increments"):
        released(rows)


def test_a_date_without_increments_can_be_zero():
    rows = [(0, 0, 2), (0, 1, 1), (2, 2, 4), (2, 3, 1), (3, 3, 1)]
    assert released(rows, releases="increments", absent="zero").values.tolist() == [3, 0, 5, 1]


def snapshots(without=(), window=9):
    pairs = [(x, issue) for issue in (5, 6, 7) for x in range(max(0, issue - window), issue)]
    return [(x, issue, 10 + x) for x, issue in pairs if (x, issue) not in without]


@pytest.mark.parametrize(
    ("rows", "gone"),
    [
        ([*snapshots(), (3, 8, None)], [3]),
        ([*snapshots(), (3, 8, None), (3, 9, 13)], []),
        (snapshots(without=[(3, 7)]), [3]),
        (snapshots(without=[(5, 7), (6, 7)]), [5, 6]),
        (snapshots(window=5), []),
        ([*snapshots(), *[(x, 8, None) for x in range(7)]], []),
        ([*[(x, 7, 9 + x) for x in (1, 5)], *[(x, 8, 10 + x) for x in (1, 5)],
          *[(x, 6, 10 + x) for x in range(7)]], []),
    ],
    ids=["emptied", "restored", "dropped", "last", "window", "blank release", "changes only"],
)  # fmt: skip
def test_a_withdrawn_count_is_left_out(rows, gone):
    series = released(rows)
    assert series.values.tolist() == [10 + x for x in range(7) if x not in gone]
    assert says(series, "withdrew") == bool(gone)
    assert series.until(day(6)).values[3] == 13


def summed(**groups):
    rows = [(day(x), name, n + x % 2) for name, n in groups.items() for x in range(6)]
    return read(pl.DataFrame(rows, ["date", "age", "count"], orient="row"), "count", sum=True)


@pytest.mark.parametrize(
    "groups",
    [
        {"00+": 70, "00-14": 10, "15-59": 20, "60+": 30},
        {"0-120": 61, "under 65": 25, "65 and over": 35},
        {"Total": 60, "0-64 years": 10, "65+ years": 50, "65-74 years": 20, "75+ years": 30},
        {"A00+": 60, "A00-A59": 25, "A60+": 30, "unknown": 5},
        {"0-10": 10, "10-20": 20, "20+": 30},
        {"Persons": 65, "Female": 25, "Male": 35},
    ],
)
def test_a_sum_counts_everyone_once(groups):
    assert summed(**groups).values[0] == 60


def test_bands_that_overlap_are_not_added():
    with pytest.raises(InputError, match=r"age=18\+ overlaps 65\+"):
        summed(**{"0-17": 10, "18+": 50, "65+": 30})


def test_a_band_that_is_later_split_counts_until_then():
    rows = [(day(0), "0-59", 1), (day(0), "60+", 5)]
    rows += [(day(1), "0-59", 1), (day(1), "60-79", 2), (day(1), "80+", 4)]
    frame = pl.DataFrame(rows, ["date", "age", "count"], orient="row")
    assert read(frame, "count", sum=True, kind="incidence").values.tolist() == [6, 7]


@pytest.mark.parametrize(
    ("heading", "step", "last"),
    [
        *((name, 7, 20) for name in ("Week commencing", "week_start", "WeekBeginning", "w/c")),
        ("Week ending", 7, 14),
        ("start date", 1, 2),
    ],
)
def test_weeks_are_dated_by_their_ends(heading, step, last):
    assert read(daily([5, 6, 7], step=step, dates=heading), kind="incidence").last == day(last)


@pytest.mark.parametrize(
    ("values", "given", "expected"),
    [
        ([40, 42, 41, 0, 0, 0, 0], {}, [40, 42, 41]),
        ([40, 42, 41, 0, 0, 0, 0], {"absent": "zero"}, [40, 42, 41]),
        ([3, 2, 1, 0, 0, 0, 0], {}, [3, 2, 1, 0, 0]),
        ([40, 42, 41, 0, 0], {}, [40, 42, 41, 0, 0]),
        ([10, 30, 60, 60, 60, 60, 60], {"kind": "cumulative"}, [20, 30]),
    ],
)
def test_rows_ahead_of_today_are_not_counts(monkeypatch, values, given, expected):
    monkeypatch.setattr("epiloop.model.clock.today", lambda: day(4))
    assert read(daily(values), **given).values.tolist() == expected


def test_thousands_are_settled_or_asked_for():
    texts = ["1,020", "1,135", "1,240"]
    assert read(daily(texts, "ICU beds")).values[0] == 1020
    for name in ("value", "cases per 100k"):
        with pytest.raises(InputError, match="--decimal comma for the first, or --decimal point"):
            read(daily(texts, name))
    assert read(daily(texts, "value"), decimal="point").values[0] == 1020
    assert read(daily(texts, "beds"), decimal="comma").values[0] == 1.02


def test_a_place_may_take_two_columns_or_a_new_name():
    rows = [(0, "East", "Lake", 1), (0, "West", "Lake", 2), (1, "West", "Lakes", 3)]
    frame = pl.DataFrame(rows, ["day", "state", "county", "beds"], orient="row")
    places = read_places(frame, ["state", "county"], "beds")
    totals = {name: each.total for name, each in places.items()}
    assert totals == {"East, Lake": 1, "West, Lake": 2, "West, Lakes": 3}
    assert places["East, Lake"].labels == {"state": "East", "county": "Lake"}
    assert says(places["West, Lakes"], "just as those of 'West, Lake' end")


class Pages(BaseHTTPRequestHandler):
    """2,300 days, at most 1,000 at a time."""

    def do_GET(self):
        parts = urlsplit(self.path)
        start = 0 if "deaf" in parts.path else int(dict(parse_qsl(parts.query)).get("$offset", 0))
        rows = [f"{day(x)},{x}" for x in range(start, min(start + 1000, 2300))]
        self.send_response(200)
        if parts.path == "/linked" and start < 2000:
            self.send_header("Link", f'</linked?$offset={start + 1000}>; rel="next"')
        self.end_headers()
        self.wfile.write("\n".join(["date,beds", *rows]).encode())

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def portal():
    with HTTPServer(("127.0.0.1", 0), Pages) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize(
    ("path", "rows"),
    [
        ("/resource/abcd-1234.csv", 2300),
        ("/linked", 2300),
        ("/resource/abcd-1234.csv?$limit=1000", 1000),
        ("/export.csv", 1000),
    ],
)
def test_pages_are_followed_or_pointed_out(portal, path, rows):
    series = read(portal + path)
    assert series.values.tolist() == list(range(rows))
    assert says(series, "page size") == (rows == 1000)


def test_a_page_that_comes_again_is_refused(portal):
    with pytest.raises(InputError, match="page size of 1,000 rows"):
        read(portal + "/resource/deaf-1234.csv")


def test_shares_are_counted_like_whole_numbers():
    for seed in range(5):
        shares = np.random.default_rng(seed).uniform(0.001, 0.03, 25)
        assert observe(read(daily(shares, step=7), kind="incidence")).notes == ()
    late = observe(read(daily([0.0] * 20 + [0.1, 0.2, 0.3], step=7), kind="incidence"))
    assert says(late, "only 3 counts") and not late.whole


def test_the_first_increment_of_a_running_total_is_fitted():
    frame = pl.DataFrame({"date": [day(0), day(3), day(4), day(5)], "total": [5, 35, 46, 58]})
    series = read(frame, kind="cumulative")
    found = target(epiloop.SIR("b*S", 0.2, {"b": 0.4}), first_day([series]), series, None, 1)
    assert (found.counts.tolist(), found.since.tolist()) == ([30, 11, 12], [0, 3, 4])
    assert series.since(np.datetime64(day(3))).first_total_on == day(3)


@pytest.mark.parametrize("width", [2, 3, 4])
def test_a_steep_decline_does_not_look_incomplete(width):
    wave = np.round(5000 * np.exp(-(((np.arange(36) - 15) / width) ** 2) / 2))
    noisy = np.random.default_rng(width).poisson(30 * 0.8 ** np.arange(-13.0, 1))
    for values in (noisy, *(wave[: 15 + 4 * width + more] for more in (3, 4))):
        assert not says(read(daily(values), kind="incidence"), "incomplete")
