"""One synthetic epidemic, reported in the ways that publishers do, must fill the same beds."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epiloop
from epiloop.data.boarding_school import boys_in_bed
from epiloop.forecasting.place import Place
from epiloop.forecasting.settings import FitSettings

MONDAY, DAYS = date(2030, 7, 1), np.arange(140)
DATES = np.datetime64(MONDAY) + DAYS
SCHEDULES = {
    "daily": DAYS >= 0,
    "weekly": DAYS % 7 == 6,
    "daily, then weekly": (DAYS < 105) | (DAYS % 7 == 6),
    "weekly, then daily": (DAYS > 118) | (DAYS % 7 == 6),
    "weekdays": DAYS % 7 < 5,
    "twice a week": np.isin(DAYS % 7, (0, 3)),
    "holidays": ~np.isin(DAYS, (40, 41, 100, 130, 131, 132)),
    "irregular": (np.random.default_rng(1).random(140) < 0.35) | (DAYS == 139),
}
DIALECTS = [(",", "%Y-%m-%d", ""), (";", "%d.%m.%Y", "."), ("\t", "%m/%d/%y", ",")]


def table(dates, values, **more):
    return pl.DataFrame({"date": dates, "count": values, **more})


def beds(series, stay=5):
    return Place(series, FitSettings(stay=stay)).beds.today


def true_beds(admissions, stay=5):
    ages = np.arange(len(admissions))[::-1]
    return admissions @ (stay * (np.exp(-ages / stay) - np.exp(-(ages + 1) / stay)))


@settings(max_examples=40)
@given(
    schedule=st.sampled_from(sorted(SCHEDULES)),
    kind=st.sampled_from(["incidence", "cumulative"]),
    silent_rows=st.booleans(),
    dialect=st.sampled_from(DIALECTS),
    rate=st.sampled_from([30, 300, 3000]),
    phase=st.integers(0, 6),
)
def test_any_schedule_and_dialect_gives_the_same_beds(
    tmp_path, schedule, kind, silent_rows, dialect, rate, phase
):
    truth = np.random.default_rng(phase).poisson(rate * np.exp(0.7 * np.sin(DAYS / 30 + phase)))
    due = SCHEDULES[schedule]
    totals = np.maximum.accumulate(np.where(due, truth.cumsum(), 0))
    rows = due.argmax() <= DAYS if silent_rows else due
    values = totals[rows] if kind == "cumulative" else np.diff(totals[rows], prepend=0)
    separator, spelling, thousands = dialect
    lines = [
        f"{day:{spelling}}{separator}" + f"{value:,}".replace(",", thousands)
        for day, value in zip(DATES[rows].tolist(), values, strict=True)
    ]
    (path := tmp_path / "counts.csv").write_text("\n".join([f"date{separator}count", *lines]))
    try:
        place = Place(epiloop.read(path, kind=kind), FitSettings(stay=5))
    except epiloop.InputError as error:  # every count is like 3,022
        assert thousands and "the other numbers do not settle it" in str(error)
        return
    expected = true_beds(truth[: (place.as_of - MONDAY).days + 1])
    assert place.beds.today == pytest.approx(expected, rel=0.05 + 1.5 / np.sqrt(rate * 5))


@pytest.mark.parametrize("schedule", ["weekdays", "holidays", "daily, then weekly"])
def test_days_that_are_simply_missing_are_not_taken_as_covered(schedule):
    truth, kept = np.random.default_rng(0).poisson(100, 140), SCHEDULES[schedule]
    series = epiloop.read(table(DATES[kept], truth[kept]), kind="incidence")
    assert beds(series) == pytest.approx(500, rel=0.15)
    assert not any("taken to cover" in note for note in series.notes)


def test_a_forecast_follows_the_new_schedule_and_says_so():
    due = SCHEDULES["daily, then weekly"]
    totals = np.random.default_rng(0).poisson(100, 140).cumsum()
    repeated = np.maximum.accumulate(np.where(due, totals, 0))[:-3]
    found = epiloop.fit(epiloop.read(table(DATES[:-3], repeated), kind="cumulative")).forecast(14)
    assert [each.date for each in found.forecast] == [date(2030, 11, 17), date(2030, 11, 24)]
    assert found.forecast[0].quantiles["0.5"] == pytest.approx(700, rel=0.1)
    assert any("The total stands still" in note for note in found.notes)


def test_a_running_total_is_forecast_as_its_increments_are():
    new = np.random.default_rng(0).poisson(100 * np.exp(0.01 * np.arange(140)))
    medians = [
        epiloop.fit(epiloop.read(given, kind=kind)).forecast(14).forecast[-1].quantiles["0.5"]
        for given, kind in (
            (table(DATES, new.cumsum()), "cumulative"),
            (table(DATES[1:], new[1:]), "incidence"),
        )
    ]
    assert medians[0] == pytest.approx(medians[1], rel=0.02)


def test_monthly_counts():
    firsts = np.arange("2029-01", "2030-03", dtype="datetime64[M]").astype("datetime64[D]")
    series = epiloop.read(table(firsts[:-1], 10 * np.diff(firsts).astype(int)), kind="incidence")
    assert series.last == date(2030, 1, 31)
    found = epiloop.fit(series, stay=5).forecast(30)
    assert found.beds[0].quantiles["0.5"] == pytest.approx(50, rel=0.2)


GROWING = np.random.default_rng(2).poisson(40 * np.exp(0.02 * DAYS))
SHARES = np.array([0.95, 0.9, 0.8, 0.7, 0.55])


def as_published(day):
    share = np.append(np.ones(day + 1 - 5), SHARES)
    counts = np.random.default_rng(day).binomial(GROWING[: day + 1], share)
    return table(DATES[: day + 1], counts, as_of=[MONDAY + timedelta(day + 1)] * (day + 1))


RELEASES = pl.concat(map(as_published, range(76, 140, 7)))


def test_releases_or_stated_shares_put_the_last_counts_right():
    def answer(source, **keywords):
        series = epiloop.read(source, "count", kind="incidence", **keywords)
        return epiloop.fit(series, disease="flu").forecast(14, capacity=700)

    whole, late = answer(table(DATES, GROWING)), as_published(139).drop("as_of")
    learned, stated = answer(RELEASES, vintage_column="as_of"), answer(late, completeness=SHARES)
    for found in (learned, stated):
        middle = found.forecast[6].quantiles["0.5"]
        assert middle == pytest.approx(whole.forecast[6].quantiles["0.5"], rel=0.1)
        assert "Published so far" in str(found.chart().to_dict(validate=False))
    assert "Going by the earlier releases, the count on 2030-11-17 is 5" in " ".join(learned.notes)
    assert answer(late).notes[0].startswith("The answer hinges on the counts after 2030-11-12")
    assert not any("hinges" in note for note in whole.notes)


def test_a_backtest_knows_only_the_releases_of_the_time():
    def hub(releases):
        series = epiloop.read(releases, "count", kind="incidence", vintage_column="as_of")
        return epiloop.backtest(series, start="2030-10-07", end="2030-10-07").to_hub()

    later = pl.col("as_of") > date(2030, 10, 7)
    revised = RELEASES.with_columns(count=pl.col("count") * pl.when(later).then(3).otherwise(1))
    assert hub(RELEASES).equals(hub(revised))
    assert hub(RELEASES)["reference_date"][0] == date(2030, 10, 6)


@pytest.mark.parametrize("keywords", [{}, {"sum": True}, {"date_column": "date", "sum": True}])
def test_releases_are_recognised_and_never_added(keywords):
    with pytest.raises(epiloop.InputError, match="--vintage-column published") as refusal:
        epiloop.read(RELEASES.rename({"as_of": "published"}), "count", **keywords)
    assert "--sum" not in str(refusal.value)


def test_counts_by_date_of_report_are_no_releases():
    parts = [table(DATES, [n] * 140, reported=DATES + lag) for lag, n in enumerate((9, 5, 1))]
    assert epiloop.read(pl.concat(parts), "count", date_column="date", sum=True).values[0] == 15


def test_the_true_end_of_a_wave_is_not_called_incomplete():
    school = boys_in_bed()
    assert not any(
        "incomplete" in x for x in epiloop.read(table(school.dates, school.values)).notes
    )


@pytest.mark.parametrize("rate", [1, 3, 6])
def test_counts_under_five_fill_their_true_beds(rate):
    truth = np.random.default_rng(rate).poisson(rate, 140)
    series = epiloop.read(
        table(DATES, [str(x) if x >= 5 else "<5" for x in truth]), kind="incidence"
    )
    assert beds(series, 20) == pytest.approx(true_beds(truth, 20), rel=0.3)
    assert "taken as 0 to 4" in series.notes[0]


def test_absent_dates_are_zeros_when_asked_and_otherwise_get_a_hint():
    truth = np.append(np.random.default_rng(0).poisson(0.6, 137), [1, 0, 0])
    events = table(DATES, truth, ward=["a"] * 140).filter(pl.col("count") > 0)
    events = pl.concat([events, table(DATES[-1:], [1], ward=["b"])])
    keywords = {"kind": "incidence", "where": {"ward": "a"}}
    filled = epiloop.read(events, absent="zero", **keywords)
    assert filled.values.tolist() == truth[truth.nonzero()[0][0] :].tolist()
    assert "add --absent zero" in " ".join(epiloop.read(events, **keywords).notes)


def test_weekly_counts_as_beds_and_empty_last_cells_get_notes():
    notes = " ".join(epiloop.read(table(DATES[:35:7], [50, 70, 60, None, None])).notes)
    assert "add --kind incidence" in notes
    assert "The last 2 dates in the file, up to 2030-07-29, had no count" in notes
