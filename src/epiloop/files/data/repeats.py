"""Dates with several rows: adding them up, or saying how to choose among them."""

import numpy as np
import polars as pl

from epiloop.files.data.names import RATE_NAME, counted, flag, quoted, unaccented
from epiloop.files.data.numbers import look_like_numbers
from epiloop.files.data.remarks import some_dates
from epiloop.files.data.table import Table
from epiloop.files.data.totals import without_totals
from epiloop.model.series import Kind

_MOST_KEYS = 6
_KEY_SAMPLE = 20_000
_LONGEST_OUTAGE = 14


def one_count_a_date(
    table: Table, rows: pl.DataFrame, used: list[int], add: bool, kind: Kind
) -> tuple[pl.DataFrame, list[str]]:
    """`date` and `value` in order of date, and notes.

    `rows` has `row` (a position in `table`), `date` and `value`. `used` are their columns.
    """
    if rows["date"].n_unique() == rows.height:
        return rows.drop_nulls().sort("date"), []
    others = [place for place in range(len(table.names)) if place not in used]
    if add:
        keys = _keys(table, rows, others)
        single = _without_copies(table, rows, others) if keys else rows
        parts, notes = without_totals(table, single, keys)
        sums, more = _sums(parts, kind)
        return sums, _copies_note(rows, single) + notes + more + _rate_note(table, used[0])
    every, rows = rows, rows.drop_nulls()
    keys = _keys(table, rows, others)
    labels = [table.text(key)[rows["row"]].alias(f"key{key}") for key in keys]
    distinct = rows.with_columns(labels).unique(pl.exclude("row"), keep="first")
    distinct = distinct.sort("date", "row")
    if distinct["date"].n_unique() < distinct.height:
        raise table.refusal(_choice_needed(table, distinct, keys))
    mixed = _mixing_note(table, distinct, _keys(table, every, others))
    return distinct, _copies_note(rows, distinct) + mixed


def _mixing_note(table: Table, rows: pl.DataFrame, keys: list[int]) -> list[str]:
    """Where each date has a count in only one of its rows, those may still be of two series."""
    for key in keys:
        labels = table.text(key)[rows["row"]].unique(maintain_order=True).to_list()
        if len(labels) > 1:
            name = table.names[key]
            return [
                f"The counts come from rows that differ in {name!r}: {quoted(labels, 4)}. If these "
                f"are not one series, pick one, as in {flag('--where', f'{name}={labels[0]}')}."
            ]
    return []


def _copies_note(rows: pl.DataFrame, kept: pl.DataFrame) -> list[str]:
    copies = rows.height - kept.height
    note = f"Left out {counted(copies, 'row')} with the same date and count as an earlier row."
    return [note] if copies else []


def _without_copies(table: Table, rows: pl.DataFrame, others: list[int]) -> pl.DataFrame:
    """Drop rows that were pasted twice, if every date then has the same number of rows.

    In a list of patients equal rows are real, and there the numbers stay uneven.
    """
    sizes = rows["date"].value_counts()["count"]
    fewest = sizes.sort()[0]
    if not len(sizes) / 2 <= (sizes == fewest).sum() < len(sizes):
        return rows
    labels = [table.text(column)[rows["row"]].alias(f"key{column}") for column in others]
    single = rows.with_columns(labels).unique(pl.exclude("row"), keep="first", maintain_order=True)
    return single.select(rows.columns) if single.height == fewest * len(sizes) else rows


def _keys(table: Table, rows: pl.DataFrame, columns: list[int]) -> list[int]:
    """The columns that seem to tell a date's rows apart. Names come before codes."""
    if rows.is_empty():
        return []
    busiest = rows.filter(pl.col("date") == pl.col("date").mode().min())
    part, found = table.keeping(busiest["row"]), []
    spread = table.keeping(rows["row"].gather_every(1 + rows.height // _KEY_SAMPLE))
    for column in columns:
        labels = part.text(column).unique()
        if len(labels) < 2:
            continue
        coded = look_like_numbers(labels).sum() > len(labels) / 2
        if not coded or spread.text(column).n_unique() <= 1.1 * len(labels):
            found.append((coded, -len(labels), column))
    found.sort()
    names, codes = ([key for coded, _, key in found if coded == kind] for kind in (False, True))
    return names[:_MOST_KEYS] + codes[: _MOST_KEYS // 2]


def _choice_needed(table: Table, rows: pl.DataFrame, keys: list[int]) -> str:
    repeated = rows.filter(pl.col("date").is_duplicated())
    first = repeated.filter(pl.col("date") == pl.col("date").first())
    start = f"{first['date'][0]} has {first.height:,} rows"
    labels = {key: repeated[f"key{key}"].unique(maintain_order=True) for key in keys}
    keys = [key for key in keys if len(labels[key]) > 1]
    if not keys:
        places = " and ".join(table.place(row) for row in first["row"].head(2))
        return (
            f"{start} with different counts, as on {places}. "
            "Correct the file, pick rows with --where KEY=VALUE, or add them up with --sum."
        )
    name, values = table.names[keys[0]], labels[keys[0]].to_list()
    also = f" They also differ in {quoted([table.names[key] for key in keys[1:]])}."
    return (
        f"{start}, which differ in {name!r}: {quoted(values)}.{also if keys[1:] else ''} Pick one "
        f"series, as in {flag('--where', f'{name}={values[0]}')}, or add them up with --sum."
    )


def _rate_note(table: Table, column: int) -> list[str]:
    name = table.names[column]
    note = (
        f"{name!r} looks like a rate, and the sum of rates is not the rate of the whole. "
        "Add up a column of counts, or pick one series with --where."
    )
    in_percent = table.text(column).head(_KEY_SAMPLE).str.ends_with("%").any()
    return [note] if in_percent or RATE_NAME.search(unaccented(name)) else []


def _sums(rows: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[str]]:
    """A sum that lacks a part would count it as zero, so its date is left out."""
    value = pl.col("value")
    sums = rows.group_by("date").agg(value.sum(), parts=value.count(), blanks=value.null_count())
    sums = sums.filter(pl.col("parts") > 0).sort("date")
    parts, blanks = sums["parts"].to_numpy(), sums["blanks"].to_numpy()
    if not parts.size:
        return sums, []
    short = (parts < parts.max()) & (blanks > blanks[parts == parts.max()].max())
    usual = int(sums["parts"].mode().sort()[-1])
    # Lists of events often omit rows of zero. A long shortfall is a place that opened or closed.
    if kind != "incidence" and (parts == usual).mean() >= 0.5:
        fewer = pl.col("parts") < usual
        brief = pl.len().over(fewer.rle_id()) <= _LONGEST_OUTAGE
        short |= sums.select(fewer & brief).to_series().to_numpy()
    notes = []
    if short.any():
        notes.append(
            f"Left out {counted(int(short.sum()), 'date')} on which some of the rows to add are "
            f"missing or empty: {some_dates(sums['date'].to_numpy()[short])}."
        )
    if np.ptp(kept := parts[~short]):
        notes.append(
            f"The sum has {kept.min()} to {kept.max()} rows a date, and {kept[-1]} on the last. "
            "Where a place has no row, it adds nothing."
        )
    return sums.filter(pl.Series(~short)), notes
