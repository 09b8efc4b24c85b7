"""Counts as people write them: with thousands separators, decimal commas and marks for gaps."""

from dataclasses import dataclass, replace

import polars as pl

from epiloop.files.data.decimal_mark import SPELT_WITH, decimal_mark
from epiloop.files.data.request import DecimalMark
from epiloop.files.data.table import Table
from epiloop.model.arrays import Dates

_LARGEST = 1e15
_MISSING = (
    r"^(?i:|[-\x{2010}-\x{2015}.:?*_/…]+|\[?[cuxz]\]?|n[./ ]? ?[acdrv]\.?|#n/?[av]|#[\pL/0]+[!?]"
    r"|<na>|nan|nat|null|\\n|none|missing|unknown|no data|not (?:available|reported|applicable)"
    r"|suppressed|k\.? ?a\.?|s/d|s\.o\.)$"
)
_WITHHELD = r"^[<>≤≥]=? ?[0-9]+$"
_PLAIN = r"^-?[0-9]+$"
_CODE = r"^-9{2,}(?:\.(?:0|9+))?$"
_LOOKALIKES = {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u066b": ".", "\u066c": ","} | {
    chr(zero + digit): str(digit) for zero in (0x660, 0x6F0, 0x966, 0x9E6) for digit in range(10)
}
_LOOKALIKES |= dict.fromkeys(("\u200b", "\u200e", "\u200f", "\ufeff"), "")


@dataclass(frozen=True)
class Counts:
    """`values` is null where a cell is missing, `withheld` (such as <5) or `unreadable`."""

    values: pl.Series
    withheld: pl.Series
    unreadable: pl.Series
    notes: tuple[str, ...] = ()


def plain_digits(texts: pl.Series) -> pl.Series:
    """`texts` with ASCII digits, signs and spaces in place of their likes in other scripts."""
    if not texts.str.contains(r"[^\x00-\x7f]").any():
        return texts
    # Raised digits are footnote marks, and would be normalised into the number.
    unmarked = texts.str.replace_all("[¹²³⁰⁴-⁹]", "").str.normalize("NFKC")
    return unmarked.str.replace_many(list(_LOOKALIKES), list(_LOOKALIKES.values()))


def _bare(texts: pl.Series) -> pl.Series:
    """`texts` without footnote marks, or the quotes with which spreadsheets keep a number text."""
    marks = r"""^'|^="(.*)"$|([0-9]) ?(?:[*†‡%]+|[(\[][a-z][)\]])$"""
    return plain_digits(texts).str.replace_all(marks, "${1}${2}")


def look_like_numbers(texts: pl.Series) -> pl.Series:
    return _bare(texts).str.contains("|".join(SPELT_WITH.values()))


def read_counts(
    table: Table, column: int, days: Dates | None = None, stated: DecimalMark | None = None
) -> Counts:
    """The numbers, without codes such as -999. `days` tells which counts are neighbours."""
    counts = read_numbers(table, column, days, stated, has_flag=True)
    negative = counts.values.filter(counts.values < 0).unique().sort()
    coded = negative.cast(pl.String).str.contains(_CODE)
    codes = negative.filter(coded)
    if (negative.filter(~coded) <= -50).any():
        codes = codes.filter(codes < -100)  # among corrections of its size, -99 is one more
    if codes.is_empty():
        return counts
    note = (
        f"{' and '.join(f'{code:.15g}' for code in codes)} cannot be a count, and was read as a "
        "code for a missing one."
    )
    values = counts.values.set(counts.values.is_in(codes.implode()).fill_null(False), None)
    return replace(counts, values=values, notes=(*counts.notes, note))


def read_numbers(
    table: Table,
    column: int,
    days: Dates | None = None,
    stated: DecimalMark | None = None,
    has_flag: bool = False,
) -> Counts:
    """`has_flag` is set for a column that `--decimal` applies to, so that messages offer it."""
    texts = table.text(column)
    notes: tuple[str, ...] = ()
    if (texts.str.contains(_PLAIN) | (texts == "")).all():
        values = texts.cast(pl.Float64, strict=False)
    else:
        texts = _bare(texts)
        decimal, notes = decimal_mark(table, column, texts, days, stated, has_flag)
        digits = texts.str.replace_all("[, ']" if decimal == "." else "[. ']", "")
        values = digits.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        values = values.set(~texts.str.contains(SPELT_WITH[decimal]), None)
    values = values.set((values.abs() > _LARGEST).fill_null(False), None)
    withheld = texts.str.contains(_WITHHELD)
    unreadable = values.is_null() & ~withheld & ~texts.str.contains(_MISSING)
    return Counts(values, withheld, unreadable, notes)
