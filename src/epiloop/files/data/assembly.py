"""From the dated rows of one place to its series."""

from dataclasses import replace

import numpy as np
import polars as pl

from epiloop.files.data.names import counted, quoted, shortened, unaccented
from epiloop.files.data.remarks import remarks, some_dates
from epiloop.files.data.repeats import TOTAL_LABEL, one_count_a_date
from epiloop.files.data.request import Request
from epiloop.files.data.table import Table
from epiloop.model.arrays import Dates
from epiloop.model.errors import InputError
from epiloop.model.running_totals import increments
from epiloop.model.series import Series


class NoSeries(InputError):
    """The chosen rows hold too little. Other places in the same file may do."""


def assemble(
    table: Table, rows: pl.DataFrame, used: list[int], request: Request, place: str
) -> Series:
    """`rows` has `row` (a position in `table`), `date`, `value`, `withheld` and `unreadable`.

    `used` lists the table's column of counts, and then those of dates.
    """
    name = table.names[used[0]]
    rows, notes = _seen(table, rows, used, request)
    if (unreadable := rows.filter("unreadable")).height:
        row = unreadable["row"][0]
        raise table.refusal(
            f"{shortened(table.text(used[0])[row])!r} in column {name!r} is not a count, or is "
            "not written like the others. Correct it, or leave the cell empty if it is unknown.",
            row,
        )
    if (withheld := rows.filter("withheld")).height:
        example = table.text(used[0])[withheld["row"][0]]
        notes.append(f"Left out {counted(withheld.height, 'count')} given as a bound: {example!r}.")
    counts, more = one_count_a_date(
        table, rows.select("row", "date", "value"), used, request.sum, request.kind
    )
    if counts.is_empty():
        among = " in the chosen rows" if request.where or request.by else ""
        until = f" up to {request.as_of}" if request.as_of else ""
        raise NoSeries(
            f"{table.origin}: column {name!r} is empty{among}{until}. Choose another with --column."
        )
    series = Series(
        dates=counts["date"].to_numpy(),
        values=counts["value"].to_numpy(writable=True),
        kind=request.kind,
        name=name,
        place=place,
        source=table.origin,
        notes=(*table.notes, *notes, *more),
    )
    if request.kind == "cumulative":
        series = _without_stops(series)
    reported = series.dates
    series = replace(series, step_days=_step(reported))
    if request.kind == "cumulative":
        series = _as_increments(series)
    series.dates.flags.writeable = series.values.flags.writeable = False
    return replace(series, notes=(*series.notes, *remarks(series, reported)))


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
    return replace(series, dates=series.dates[1:], values=increments(totals), totals=totals)
