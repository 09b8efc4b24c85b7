"""From the dated rows of one place to its series."""

from dataclasses import replace

import numpy as np
import polars as pl

from epiloop.files.data.limits import check_shape
from epiloop.files.data.names import counted, quoted, shortened, unaccented
from epiloop.files.data.numbers import plain_digits
from epiloop.files.data.placeholders import without_placeholders
from epiloop.files.data.releases import refuse_unnamed_releases, releases_in
from epiloop.files.data.remarks import remarks, some_dates
from epiloop.files.data.repeats import one_count_a_date
from epiloop.files.data.request import Request
from epiloop.files.data.table import Table
from epiloop.files.data.totals import TOTAL_LABEL
from epiloop.model.arrays import Dates, Floats
from epiloop.model.errors import InputError
from epiloop.model.releases import Completeness, Releases
from epiloop.model.running_totals import increments
from epiloop.model.series import Series


class NoSeries(InputError):
    """The chosen rows hold too little. Other places in the same file may do."""


def with_bounds(table: Table, rows: pl.DataFrame, column: int, request: Request) -> pl.DataFrame:
    """`rows` with <5 as the middle of 0 to 4, its `highest`, and the `end` of the whole table."""
    highest = pl.repeat(None, rows.height, dtype=pl.Float64, eager=True)
    if rows["withheld"].any():
        texts = plain_digits(table.text(column))
        highest = texts.str.extract(r"^[<≤]=? ?([0-9]{1,3})$").cast(pl.Float64)
        highest = (highest - texts.str.contains("^<[^=]").cast(pl.Float64)).clip(0)
    end = pl.col("date").max()
    if request.vintage_column and request.as_of:
        end = pl.col("date").filter(pl.col("release") <= request.as_of).max()
    return rows.with_columns(value=pl.col("value").fill_null(highest / 2), highest=highest, end=end)


def assemble(
    table: Table, rows: pl.DataFrame, used: list[int], request: Request, place: str
) -> Series:
    """`rows` has `row` (a position in `table`), `date`, `value`, `withheld` and `unreadable`.

    It also has what `with_bounds` adds, and any `release`. `used` lists the table's column of
    counts, and then those of dates.
    """
    name = table.names[used[0]]
    rows, notes = _seen(table, _published(table, rows, request), used, request)
    if (unreadable := rows.filter("unreadable")).height:
        row = unreadable["row"][0]
        raise table.refusal(
            f"{shortened(table.text(used[0])[row])!r} in column {name!r} is not a count, or is "
            "not written like the others. Correct it, or leave the cell empty if it is unknown.",
            row,
        )
    rows, ahead = without_placeholders(rows, request.kind)
    notes += ahead + _bounds_notes(table, rows, used[0])
    releases = None
    if request.vintage_column and rows.height:
        dates = rows["date"].unique().to_numpy()
        if request.absent == "zero":
            dates = np.append(dates, _absent_dates(rows, request))
        releases, more = releases_in(table, rows, used, request, dates)
        counts = pl.DataFrame(dict(zip(("date", "value"), releases.latest(), strict=True)))
    else:
        refuse_unnamed_releases(table, rows, used, request)
        chosen = rows.select("row", "date", "value")
        counts, more = one_count_a_date(table, chosen, used, request.sum, request.kind)
    if counts.is_empty():
        among = " in the chosen rows" if request.where or request.by else ""
        until = f" up to {request.as_of}" if request.as_of else ""
        raise NoSeries(
            f"{table.origin}: column {name!r} is empty{among}{until}. Choose another with --column."
        )
    if (empty := rows.filter(pl.col("date") > counts["date"].max())["date"].unique()).len():
        more.append(
            f"The last {counted(len(empty), 'date')} in the file, up to {empty.max()!s}, had no "
            f"count to use, so the series ends on {counts['date'].max()!s}."
        )
    counts = counts.select("date", "value")
    if request.absent == "zero" and request.releases != "increments":
        counts = _with_zeros(counts, rows, request)
    series = Series(
        dates=counts["date"].to_numpy(),
        values=counts["value"].to_numpy(writable=True),
        kind=request.kind,
        name=name,
        place=place,
        source=table.origin,
        notes=(*table.notes, *notes, *more),
        highest_possible=_highest(counts, rows, request),
    )
    if request.kind == "cumulative":
        series = _without_stops(series)
    series = _by_month_ends(replace(series, step_days=_step(series.dates)))
    reported = series.dates
    if request.kind == "cumulative":
        series = _as_increments(series)
    series = _with_completeness(series, releases, request)
    series.dates.flags.writeable = series.values.flags.writeable = False
    return replace(series, notes=(*series.notes, *remarks(series, reported)))


def _published(table: Table, rows: pl.DataFrame, request: Request) -> pl.DataFrame:
    if not (request.vintage_column and request.as_of):
        return rows
    known = rows.filter(pl.col("release") <= request.as_of)
    if known.is_empty():
        raise NoSeries(
            f"{table.origin}: the first release is of {rows['release'].min()!s}, which is after "
            f"--as-of {request.as_of}. Give a later date."
        )
    return known


def _bounds_notes(table: Table, rows: pl.DataFrame, column: int) -> list[str]:
    withheld, notes = rows.filter("withheld"), []
    if (small := withheld.drop_nulls("highest")).height:
        example, highest = table.text(column)[small["row"][0]], small["highest"][0]
        notes.append(
            f"{counted(small.height, 'count')} given as a bound, such as {example!r}, "
            f"{'is' if small.height == 1 else 'are'} taken as 0 to {highest:g}, and shown as "
            f"{highest / 2:g}."
        )
    if (others := withheld.filter(pl.col("highest").is_null())).height:
        example = table.text(column)[others["row"][0]]
        notes.append(f"Left out {counted(others.height, 'count')} given as a bound: {example!r}.")
    return notes


def _highest(counts: pl.DataFrame, rows: pl.DataFrame, request: Request) -> Floats | None:
    """A sum or a running total keeps only the middle of each bound."""
    if request.sum or request.kind == "cumulative" or not rows["highest"].count():
        return None
    bounds = rows.drop_nulls("highest").select("date", "value", "highest").unique(["date", "value"])
    joined = counts.join(bounds, on=["date", "value"], how="left", maintain_order="left")
    return joined["highest"].to_numpy()


def _absent_dates(rows: pl.DataFrame, request: Request) -> Dates:
    """Up to the last date of the whole table. A row with an empty cell stays missing."""
    listed, end = rows["date"].unique().sort().to_numpy(), rows["end"][0]
    step = 7 if len(listed) > 3 and not (np.diff(listed).astype(np.int64) % 7).any() else 1
    every = np.arange(listed[0], np.datetime64(min(end, request.as_of or end)) + 1, step)
    check_shape("--absent zero", len(every), 2)
    return np.setdiff1d(every, listed)


def _with_zeros(counts: pl.DataFrame, rows: pl.DataFrame, request: Request) -> pl.DataFrame:
    absent = pl.DataFrame({"date": _absent_dates(rows, request)}).with_columns(
        value=pl.lit(None, pl.Float64)
    )
    filled, value = pl.concat([counts, absent]).sort("date"), pl.col("value")
    if request.kind == "cumulative":
        value = value.forward_fill()
    return filled.with_columns(value.fill_null(0))


def _by_month_ends(series: Series) -> Series:
    """A count of events that is dated the 1st of each month is that month's."""
    months = series.dates.astype("datetime64[M]")
    if series.kind != "incidence" or series.step_days < 28 or (months != series.dates).any():
        return series
    note = "Each count is dated the 1st, and is taken to cover that month, up to its last day."
    ends = (months + 1).astype("datetime64[D]") - 1
    return replace(series, dates=ends, notes=(*series.notes, note))


def _with_completeness(series: Series, releases: Releases | None, request: Request) -> Series:
    stated, found = request.completeness, series
    if releases and np.array_equal(releases.latest()[0][-len(series.dates) :], series.dates):
        found = series.as_released(releases)
    elif releases:
        raise InputError(
            f"{series.source}: --vintage-column needs every release as it was published, and "
            "these counts had dates added or moved. Leave out --absent zero, or pick one release "
            "with --where."
        )
    if stated:
        found = replace(found, known_completeness=Completeness.stated(stated, len(series.values)))
    return found


def _seen(
    table: Table, rows: pl.DataFrame, used: list[int], request: Request
) -> tuple[pl.DataFrame, list[str]]:
    """The rows with a date up to `as_of`, and a note on counts that have no date."""
    dated = rows.drop_nulls("date")
    undated = rows.filter(pl.col("date").is_null() & pl.col("value").is_not_null())
    if request.as_of and dated.height:
        later = dated.filter(pl.col("date") > request.as_of)
        if later.height == dated.height:
            raise NoSeries(
                f"{table.origin}: the first date is {dated['date'].min()!s}, which is after "
                f"--as-of {request.as_of}. Give a later date."
            )
        # A row without a date is unseen too if the dated rows next to it are.
        unseen = pl.col("date") > request.as_of
        beside = unseen.forward_fill().fill_null(True) & unseen.backward_fill().fill_null(True)
        undated = undated.join(rows.filter(~beside), on="row", how="semi", maintain_order="left")
        dated = dated.filter(~unseen)
    if undated.is_empty():
        return dated, []
    labels = table.text(used[1])[undated["row"]]
    blank = labels == ""
    if blank.sum() > max(2, dated.height / 2):
        raise table.refusal(
            f"many counts have no date in column {table.names[used[1]]!r}. "
            "Fill in the date on every row, or name another column with --date-column.",
            undated["row"].filter(blank)[0],
        )
    for label in labels.filter(labels.str.contains(r"\d")).unique(maintain_order=True):
        if not TOTAL_LABEL.search(unaccented(label)) and not _is_prose(label):
            raise table.refusal(
                f"{shortened(label)!r} in column {table.names[used[1]]!r} is not a date, or is "
                "not written like the others. Correct it, as in 2020-10-20"
                f"{', or check --date-order' if request.date_order else ''}.",
                undated["row"].filter(labels == label)[0],
            )
    examples = quoted(labels.unique(maintain_order=True).head(3).to_list())
    note = (
        f"Left out {counted(undated.height, 'row')} with a count but no date, "
        f"from {table.place(undated['row'][0])}: {examples}."
    )
    return dated, [note]


def _is_prose(label: str) -> bool:
    return sum(map(str.isalpha, label)) > max(9, 2 * sum(map(str.isdigit, label)))


def _step(days: Dates) -> int:
    """The usual number of days from one date to the next."""
    steps = np.diff(days).astype(np.int64)
    if not steps.size:
        return 1
    if (steps % 7 == 0).all() and (steps == 7).any():
        return 7
    if ((steps >= 28) & (steps <= 31)).mean() >= 0.8:
        return 30
    lengths, times = np.unique(steps, return_counts=True)
    usual = int(lengths[times.argmax()])
    near = np.abs(steps - np.round(steps / usual) * usual) <= usual // 7
    return usual if (near & (steps > usual / 2)).mean() >= 0.8 else int(lengths[0])


def _without_stops(series: Series) -> Series:
    """Publishers write 0 once they stop counting. A running total cannot return to nothing."""
    stopped = (series.values == 0) & (np.maximum.accumulate(series.values) > 0)
    if not stopped.any():
        return series
    note = (
        f"The running total is back at 0 on {counted(int(stopped.sum()), 'date')} "
        f"({some_dates(series.dates[stopped])}), which was taken as not reported."
    )
    kept = ~stopped
    notes = (*series.notes, note)
    return replace(series, dates=series.dates[kept], values=series.values[kept], notes=notes)


def _as_increments(series: Series) -> Series:
    totals, start = series.values, f"{series.source}: column {series.name!r}"
    if len(totals) < 2:
        raise NoSeries(f"{start} has one total, and an increment takes two. Give more dates.")
    if totals[-1] < totals[0]:
        raise NoSeries(
            f"{start} ends at {totals[-1]:,.10g}, below its first count of {totals[0]:,.10g}, so "
            "it is not a running total. Use --kind occupancy or --kind incidence."
        )
    return replace(
        series,
        dates=series.dates[1:],
        values=increments(totals),
        totals=totals,
        first_total_on=series.dates[0].item(),
    )
