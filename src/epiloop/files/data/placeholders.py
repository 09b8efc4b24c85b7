"""Rows that were written ahead of their dates, as in a sheet that is laid out for the year."""

import numpy as np
import polars as pl

from epiloop.files.data.names import counted
from epiloop.model import clock
from epiloop.model.series import Kind

_CANNOT_VANISH = 5  # a count that is hardly followed by nothing but zeros


def without_placeholders(rows: pl.DataFrame, kind: Kind) -> tuple[pl.DataFrame, list[str]]:
    """`rows` without the zeros that run on past today. Dates all in the future are nominal."""
    value, day, today = pl.col("value"), pl.col("date"), clock.today()
    if "release" in rows.columns:
        rows = rows.filter(~((day > pl.col("release")) & (value == 0)).fill_null(False))
    if not ((rows["date"] <= today).any() and (rows["end"] > today).any()):
        return rows, []
    sums = rows.drop_nulls("value").group_by("date").agg(value.abs().sum()).sort("date")
    days, sizes = sums["date"].to_numpy(), sums["value"].to_numpy()
    if kind == "cumulative":  # a formula carries the total on
        sizes = np.diff(np.maximum.accumulate(sizes), prepend=0)
    filled, end = np.flatnonzero(sizes), np.datetime64(today)
    if len(filled) and days[-1] > end:
        # The sheet was last filled in some days ago, unless the counts had all but died out.
        last = days[filled[-1]]
        end = last if sizes[filled[-1]] >= _CANNOT_VANISH else max(last, end)
    elif len(filled):
        end = max(days[filled[-1]], end)
    notes = []
    if len(unfilled := days[days > end]):
        what = "the total stands still" if kind == "cumulative" else "the count is 0"
        notes.append(
            f"Left out the last {counted(len(unfilled), 'date')}, from {unfilled[0]} on: {what} "
            "up to a date after today, so they were taken as not yet filled in."
        )
    if end > np.datetime64(today):
        notes.append(
            f"The counts run to {end}, which is after today. If the last are incomplete or not "
            f"yet observed, add --as-of {today}."
        )
    return rows.filter(day <= end.item()).with_columns(end=pl.lit(end.item())), notes
