"""What a later release does to a count: it replaces it, adds to it or withdraws it."""

import numpy as np
import polars as pl

from epiloop.files.data.names import counted
from epiloop.files.data.remarks import some_dates
from epiloop.files.data.table import Table
from epiloop.model.arrays import Dates, Floats, Integers

_FALLEN = 0.67  # of a count's highest value; revisions of totals seldom go below it
_MANY, _MOSTLY = 0.2, 0.7
_SMALL = 3
_FEW_DROPPED = 0.1


def require_totals(table: Table, rows: pl.DataFrame) -> None:
    """Refuse releases that may hold only the new reports. `rows` may have several `place`s."""
    value, count = pl.col("value"), ("place", "date")
    counts = (
        rows.drop_nulls(["date", "release", "value"])
        .group_by(*count, "release")
        .agg(value.sum())
        .with_columns(turn=pl.col("release").rank("dense"))
        .sort(*count, "release")
        .with_columns(
            again=(pl.col("place") == pl.col("place").shift()) & (pl.col("date").diff() == 0),
            before=value.shift(),
            skips=pl.col("turn") > pl.col("turn").shift() + 1,
        )
    )
    steps = counts.filter("again", pl.col("before") > 0)
    same = value == pl.col("before")
    if steps.filter(same & ~pl.col("skips")).height >= _MOSTLY * steps.height:
        return  # each release restates the last
    # A small count that comes again after a pause is neither a restatement nor a revision.
    recurs = (same & pl.col("skips") & (value <= _SMALL)).any()
    fallen = value.last() <= _FALLEN * pl.col("before").max()
    dates = steps.group_by(count, maintain_order=True).agg(odd=fallen | recurs)
    if (odd := dates.filter("odd")).height < max(2, _MANY * dates.height):
        return
    example = counts.join(odd[odd.height // 2], on=count, how="semi").sort("release")
    shown = ", ".join(f"{x:.10g}" for x in example["value"].head(6))
    raise table.refusal(
        f"the releases give {shown}{' and so on' * (example.height > 6)} for "
        f"{example['date'][0]}, so each may hold only the new reports. Add --releases increments "
        "if they add up, or --releases totals if each replaces the one before."
    )


def added_up(counts: pl.DataFrame, dates: Dates) -> pl.DataFrame:
    """The total in at each release, from what each added.

    Each of `dates` stands at 0 from the first release that could have had it. Otherwise only the
    dates with an early report would show how much is in early.
    """
    counts = counts.drop_nulls("value")
    if counts.is_empty():
        return counts
    days = counts["release"].unique().sort().to_numpy()
    due = np.searchsorted(
        days, dates + (counts["release"].to_numpy() - counts["date"].to_numpy()).min()
    )
    out = due < len(days)
    zeros = pl.DataFrame({"release": days[due[out]], "date": dates[out]}).with_columns(value=0.0)
    value = pl.col("value")
    sums = pl.concat([counts, zeros]).group_by("release", "date").agg(value.sum())
    return sums.sort("release").with_columns(value.cum_sum().over("date"))


def with_withdrawals(counts: pl.DataFrame, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """`counts`, and NaN for each that a release withdraws. `rows` has the empty cells too.

    A release withdraws a count by leaving its cell empty, or by restating the counts around it
    without it. It says nothing of the dates before its first: it may cover only a recent window.
    """
    counts = counts.drop_nulls("value")
    days, dates = (rows[name].unique().sort().to_numpy() for name in ("release", "date"))

    def by_release(frame: pl.DataFrame) -> list[tuple[Integers, Floats]]:
        frame = frame.sort("release")
        cuts = np.searchsorted(frame["release"].to_numpy(), days[1:])
        at, values = np.searchsorted(dates, frame["date"].to_numpy()), frame["value"].to_numpy()
        return list(zip(np.split(at, cuts), np.split(values, cuts), strict=True))

    known = np.full(len(dates), np.nan)
    emptied, omitted, blank, restated = [], [], [], 0
    releases = zip(days, by_release(rows), by_release(counts), strict=True)
    for day, (listed, cells), (at, values) in releases:
        standing = np.isfinite(known)
        empty = np.zeros(len(dates), np.bool_)
        empty[listed[np.isnan(cells)]] = True
        empty[at] = False
        empty &= standing
        if not len(at) and empty.sum() > max(1, standing.sum() / 2):
            blank.append(day)  # a release of the file's other columns
            continue
        absent = standing & (np.arange(len(dates)) > listed.min())
        absent[listed] = False
        restated += standing[at].sum()
        if (known[at] == values).any() and absent.sum() <= standing[at].sum():
            omitted += [(day, date) for date in dates[absent]]
            known[absent] = np.nan
        emptied += [(day, date) for date in dates[empty]]
        known[empty], known[at] = np.nan, values
    # Where much is left out, the releases list what changed, and a few more by the way.
    gone = emptied + (omitted if len(omitted) <= max(2, _FEW_DROPPED * restated) else [])
    notes = []
    if blank:
        notes.append(f"Left out releases with no count at all: {some_dates(np.array(blank))}.")
    if not gone:
        return counts, notes
    withdrawn = pl.DataFrame(dict(zip(("release", "date"), np.array(gone).T, strict=True)))
    counts = pl.concat([counts, withdrawn.with_columns(value=np.nan)])
    last = counts.sort("release").group_by("date").last().filter(pl.col("value").is_nan())
    if last.height:
        notes.append(
            f"Left out {counted(last.height, 'count')} that a later release withdrew: "
            f"{some_dates(last['date'].sort().to_numpy())}."
        )
    return counts, notes
