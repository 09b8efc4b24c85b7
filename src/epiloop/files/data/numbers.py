"""Counts as people write them: with thousands separators, decimal commas and marks for gaps."""

from dataclasses import dataclass

import polars as pl

from epiloop.files.data.table import Table

_LARGEST = 1e15
_MISSING = (
    r"^(?i:|[-\x{2010}-\x{2015}.:?*_/…]+|\[?[cuxz]\]?|n[./ ]? ?[acdrv]\.?|#n/?[av]|#[\pL/0]+[!?]"
    r"|<na>|nan|nat|null|\\n|none|missing|unknown|no data|not (?:available|reported|applicable)"
    r"|suppressed|k\.? ?a\.?|s/d|s\.o\.)$"
)
_WITHHELD = r"^[<>≤≥]=? ?[0-9]+$"
_PLAIN = r"^-?[0-9]+$"


def _spelling(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{2,3}})*[{thousands}][0-9]{{3}}"
    whole = f"(?:[0-9]+|{grouped})"
    return rf"^[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


_SPELT_WITH = {".": _spelling(".", ", '"), ",": _spelling(",", ". '")}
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
    return _bare(texts).str.contains("|".join(_SPELT_WITH.values()))


def read_counts(table: Table, column: int) -> Counts:
    texts = table.text(column)
    notes: tuple[str, ...] = ()
    if (texts.str.contains(_PLAIN) | (texts == "")).all():
        values = texts.cast(pl.Float64, strict=False)
    else:
        texts = _bare(texts)
        decimal, notes = _decimal_mark(table, column, texts)
        digits = texts.str.replace_all("[, ']" if decimal == "." else "[. ']", "")
        values = digits.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        values = values.set(~texts.str.contains(_SPELT_WITH[decimal]), None)
    values = values.set((values.abs() > _LARGEST).fill_null(False), None)
    withheld = texts.str.contains(_WITHHELD)
    unreadable = values.is_null() & ~withheld & ~texts.str.contains(_MISSING)
    return Counts(values, withheld, unreadable, notes)


def _votes(texts: pl.Series) -> tuple[int, int, pl.Series]:
    """How many texts need a decimal point, how many a decimal comma, and those that fit both."""
    marked = texts.filter(texts.str.contains("[.,]"))
    point, comma = (marked.str.contains(_SPELT_WITH[mark]) for mark in ".,")
    return int((point & ~comma).sum()), int((comma & ~point).sum()), marked.filter(point & comma)


def _decimal_mark(table: Table, column: int, texts: pl.Series) -> tuple[str, tuple[str, ...]]:
    """The mark, and a note if the column holds only numbers like 1.204 that leave it open."""
    if table.cells.dtypes[column].is_numeric():
        return ".", ()
    points, commas, doubtful = _votes(texts)
    if points or commas or doubtful.is_empty():
        return ("," if commas > points else "."), ()
    example = doubtful[0]
    mark, other = (".", ",") if "." in example else (",", ".")
    is_decimal = _is_decimal(table, texts, mark)
    meant = example.replace(mark, "." if is_decimal else "")
    note = (
        f"{example!r} was read as {meant}, with {mark!r} "
        f"{'as the decimal mark' if is_decimal else 'between thousands'}. If that is wrong, save "
        f"the counts {'without separators' if is_decimal else 'with two or four decimals'}."
    )
    return (mark if is_decimal else other), (note,)


def _is_decimal(table: Table, texts: pl.Series, mark: str) -> bool:
    if texts.str.contains("^[0-9]{4,}$").any():
        return True  # thousands go without a separator here
    if texts.str.contains("^[0-9]{3}$").any() and texts.str.contains(r"^[1-9][.,]").any():
        return False  # 998 beside 1.204
    cells = pl.Series([cell for column in table.sample() for cell in column], dtype=pl.String)
    points, commas, _ = _votes(cells)
    if points != commas:
        return (points > commas) == (mark == ".")
    dotted_dates = cells.str.contains(r"^[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2}").any()
    return mark == "." and table.separator != ";" and not dotted_dates
