"""Rows that are the total of other rows, and must stay out of a sum."""

import re

import polars as pl

from epiloop.files.data.age_bands import wider_bands
from epiloop.files.data.names import flag, quoted, unaccented
from epiloop.files.data.table import Table

TOTAL_LABEL = re.compile(
    r"\W*(?:(?:grand |sub)?tota+l\w*|sum|summ[ae]|soma|(?:ins)?gesamt\w*|all|alle|tous|overall"
    r"|ensemble|razem|итого|всего)\b|合計|総計|合计|总计|全国|합계"
)
# "All Saints" may be a hospital, so only these labels need no support from the counts.
_SURELY_TOTAL = re.compile(
    r".*\b(?:(?:sub)?tota+l[ets]?|(?:ins)?gesamt|итого|всего)\b.*"
    r"|\W*(?:sum|summ[ae]|soma|all|alle|tous|todos|overall|ensemble|razem|both(?: sexes)?"
    r"|all (?:ages?|sexes|\w+ groups|(?:area|region|state|countie|district|ward|hospital|site)s)"
    r"|合計|総計|合计|总计|全国|합계)\W*"
)
# These are totals only where their counts are near the sum of the others.
_WHOLE_NAME = re.compile(
    r"(?:all )?(?:persons|people)|everyone|any|combined|nation(?:al|wide)?|(?:state|country)wide"
    r"|bundesweit|tutt[ei]|tod[ao]s\b.*|toutes?\b.*|ambos\b.*|us|usa|united states|uk"
)
_TOTAL_CODE = re.compile(r"0+(?:\.0)?|t|tot|b|")
_JUDGED_DATES = 100


def without_totals(
    table: Table, rows: pl.DataFrame, keys: list[int]
) -> tuple[pl.DataFrame, list[str]]:
    """Publishers list the whole beside its parts, and adding both would double every count."""
    notes: list[str] = []
    for key in keys:
        labels = table.text(key)[rows["row"]]
        kinds = labels.unique().sort().to_list()
        totals, alike = [x for x in kinds if _SURELY_TOTAL.fullmatch(unaccented(x))], list[str]()
        whole = labels.is_in(totals)
        wider = pl.repeat(False, rows.height, eager=True).scatter(
            (~whole).arg_true(), wider_bands(table, rows.filter(~whole), key)
        )
        totals += labels.filter(wider).unique().sort().to_list()
        if not totals:
            totals, alike = _by_their_counts(rows.with_columns(label=labels))
            whole = labels.is_in(totals)
        if len(totals) == len(kinds):
            continue
        for label in alike:
            pair = f"{table.names[key]}={label}"
            notes.append(
                f"The rows with {pair} equal the others together, or nearly. If they are a total, "
                f"the sum counts everyone twice: add {flag('--where', pair)}."
            )
        if totals:
            pair, whole = f"{table.names[key]}={totals[0]}", whole | wider
            _refuse_lost_parts(table, rows, whole, [x for x in keys if x != key], pair)
            rows = rows.filter(~whole)
            also = f" (and {quoted(totals[1:], 4)})" if totals[1:] else ""
            notes.append(
                f"The rows with {pair}{also} are the total of the others, so they were left out "
                f"of the sum. To read them instead, use {flag('--where', pair)}."
            )
    return rows, notes


def _refuse_lost_parts(
    table: Table, rows: pl.DataFrame, whole: pl.Series, keys: list[int], pair: str
) -> None:
    """A group that has only a total would drop out of the sum with it."""
    for key in keys:
        labels = table.text(key)[rows["row"]]
        totalled = set(labels.filter(whole))
        lost = sorted(totalled - set(labels.filter(~whole)))
        lost = [x for x in lost if x and not TOTAL_LABEL.match(unaccented(x))]
        if lost and len(totalled) > len(lost):
            raise table.refusal(
                f"--sum would count people twice or not at all: the rows with {pair} are totals, "
                f"but {table.names[key]}={lost[0]} has no others. Pick rows that do not overlap, "
                f"as in {flag('--where', pair)}."
            )


def _by_their_counts(rows: pl.DataFrame) -> tuple[list[str], list[str]]:
    """The label that the counts show to be a total, or else those that may be one."""
    days = rows["date"].unique().sort()
    judged = days.gather_every(1 + len(days) // _JUDGED_DATES)
    value, rest = pl.col("value"), pl.col("rest")
    equal = (value / rest - 1).abs() < 0.03
    shares = (
        rows.filter(pl.col("date").is_in(judged.implode()))
        .group_by("date", "label")
        .agg(value.sum())
        .with_columns(rest=value.sum().over("date") - value)
        .filter(rest > 0)
        .group_by("label")
        .agg(
            share=equal.mean(),
            dates=equal.sum(),
            people=value.filter(equal).sum(),
            exact=value.filter((value / rest - 1).abs() < 1e-9).n_unique(),
            near=((value / rest - 1).abs() < 0.1).mean(),
            covers=(value >= 0.97 * rest).mean(),
        )
        .filter((pl.col("covers") >= 0.8) | (pl.col("near") >= 0.8))
        .sort("label")
    )
    parts, alike = rows["label"].n_unique() - 1, []
    for label, share, dates, people, exact, near, covers in shares.rows():
        name = unaccented(label)
        matches, close = share >= 0.8 and parts > 1, near >= 0.8 and parts > 1
        # Small counts, a few dates, or one of two or three places can be equal by chance.
        lasting = dates >= min(5, max(2, 0.8 * len(judged))) and people >= 30
        telling = parts > 3 or exact >= 7 or _TOTAL_CODE.fullmatch(name)
        named = (TOTAL_LABEL.match(name) and covers >= 0.8) or (
            close and _WHOLE_NAME.fullmatch(name)
        )
        if named or (matches and lasting and telling):
            return [label], []
        if (matches and dates >= len(judged) / 2) or (close and parts > 2 and len(judged) >= 5):
            alike.append(label)
    return [], alike
