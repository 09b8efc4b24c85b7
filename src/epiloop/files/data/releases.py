"""Files that hold several releases of the same counts."""

import re

import polars as pl

from epiloop.files.data.date_columns import read_dates
from epiloop.files.data.date_spellings import look_like_dates
from epiloop.files.data.names import flag, unaccented
from epiloop.files.data.repeats import one_count_a_date
from epiloop.files.data.request import Request
from epiloop.files.data.revisions import added_up, with_withdrawals
from epiloop.files.data.table import Table
from epiloop.model.arrays import Dates
from epiloop.model.errors import InputError
from epiloop.model.releases import Releases

_RELEASE_NAME = re.compile(r"as ?of|vintage|release|version|issue|snapshot|datenstand")
_MOSTLY = 0.7


def release_dates(table: Table, request: Request, dates: int) -> pl.Series:
    column = table.find(request.vintage_column or "", "--vintage-column")
    if column == dates:
        raise table.refusal(
            f"{table.names[column]!r} cannot date both the counts and their releases. "
            "Name the counts' dates with --date-column."
        )
    days = pl.Series(read_dates(table, column, request).days)
    wrong = days.is_null() & look_like_dates(table.text(dates))
    if wrong.any():
        row = wrong.arg_true()[0]
        raise table.refusal(
            f"{table.text(column)[row]!r:.60} in column {table.names[column]!r} "
            "(--vintage-column) is not a date. Give each release its date, as in 2020-10-20.",
            row,
        )
    return days


def releases_in(
    table: Table, rows: pl.DataFrame, used: list[int], request: Request, dates: Dates
) -> tuple[Releases, list[str]]:
    """`rows` has `release`, `date` and `value`. Increments to each of `dates` start from 0."""
    notes: list[str] = []
    counts, added = rows.select("release", "date", "value"), request.releases == "increments"
    if rows.select("release", "date").is_duplicated().any():
        parts, kind = [], "incidence" if added else request.kind
        for (day,), part in sorted(rows.partition_by("release", as_dict=True).items()):
            chosen = part.select("row", "date", "value")
            # The notes are those on the last release.
            one, notes = one_count_a_date(table, chosen, used, request.sum, kind)
            parts.append(one.select(release=pl.lit(day), date="date", value="value"))
        counts = pl.concat(parts)
        if request.sum and not added:
            _require_every_part(table, rows)
    counts, more = (added_up(counts, dates), []) if added else with_withdrawals(counts, rows)
    columns = (counts[name].to_numpy() for name in ("release", "date", "value"))
    return Releases.of(*columns), notes + more


def _require_every_part(table: Table, rows: pl.DataFrame) -> None:
    parts = rows.group_by("date", "release").len().sort("release")
    again = parts.group_by("date").agg(
        times=pl.len(), fewer=pl.col("len").last() < pl.col("len").max()
    )
    if again["fewer"].sum() > max(2, (again["times"] > 1).sum() / 2):
        raise table.refusal(
            "later releases list only some of the rows of a date, so --sum would lose the others. "
            "Pick one series with --where, or add --releases increments if the releases add up."
        )


def refuse_unnamed_releases(
    table: Table, rows: pl.DataFrame, used: list[int], request: Request
) -> None:
    """Each release repeats the counts, so adding them up, or picking rows, would be wrong."""
    if rows["date"].n_unique() == rows.height:
        return
    for column, cells in enumerate(table.sample()):
        if column in used[:2] or look_like_dates(pl.Series(cells)).sum() < len(cells) / 2:
            continue
        try:
            days = pl.Series(read_dates(table, column, request).days)[rows["row"]]
        except InputError:
            continue
        name = table.names[column]
        if _repeat_counts(rows.with_columns(release=days), name):
            raise table.refusal(
                f"the same dates come again in {days.n_unique():,} releases, which {name!r} tells "
                f"apart. They cannot be added up: use {flag('--vintage-column', name)}."
            )


def _repeat_counts(rows: pl.DataFrame, name: str) -> bool:
    """Rows by date of report hold only what was new that day. Those do add up."""
    value = pl.col("value")
    counts = rows.drop_nulls(["value", "release"]).group_by("date", "release").agg(value.sum())
    again = (
        counts.sort("release").group_by("date").agg(pl.len(), last=value.last(), top=value.max())
    )
    again = again.filter(pl.col("len") > 1)
    if again.is_empty() or (counts["release"] < counts["date"]).any():
        return False
    kept = (again["last"] >= 0.8 * again["top"]).sum() >= _MOSTLY * again.height
    named = _RELEASE_NAME.search(unaccented(name))
    return bool(kept and (named or (again["top"] > 3).sum() >= 0.3 * again.height))
