"""Settling whether 1.204 is a fraction or a thousand and more."""

import re

import numpy as np
import polars as pl

from epiloop.files.data.names import RATE_NAME, unaccented
from epiloop.files.data.request import DecimalMark
from epiloop.files.data.table import Table
from epiloop.model.arrays import Dates, Flags, Floats


def _spelling(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{2,3}})*[{thousands}][0-9]{{3}}"
    whole = f"(?:[0-9]+|{grouped})"
    return rf"^[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


SPELT_WITH = {".": _spelling(".", ", '"), ",": _spelling(",", ". '")}
THREE_DECIMALS = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_NEAR = 5  # the largest ratio of two numbers that are of one size
_MAJORITY = 0.8
_NAMES = {".": "point", ",": "comma"}
_COUNT_NAME = re.compile(
    r"\b(?:beds?|cases?|counts?|deaths?|icu|number|people|visits|total|occupied|cas|lits|casos)\b"
    r"|patient|admi[st]|hospitali[sz]|census|confirmed|anzahl|betten|belegung|falle|nombre"
)
_MEAN_NAME = re.compile(r"\b(?:mean|av(?:era)?ge?|per|rolling|smooth\w*|moyenne|media)\b|mittel")
_MONTH_FIRST = re.compile(r"(?:0?[1-9]|1[0-2])/(?:1[3-9]|2[0-9]|3[01])/[0-9]{2}")  # as in the US


def beyond_doubt(texts: pl.Series, typed: pl.Series) -> pl.Series:
    """`texts` with a fourth decimal where a `typed` number could pass for thousands."""
    doubtful = (typed & texts.str.contains(THREE_DECIMALS)).fill_null(False)
    return (texts + "0").zip_with(doubtful, texts).alias(texts.name)


def decimal_mark(
    table: Table,
    column: int,
    texts: pl.Series,
    days: Dates | None,
    stated: DecimalMark | None,
    has_flag: bool,
) -> tuple[str, tuple[str, ...]]:
    """The mark, and a note if the column holds only numbers like 1.204 that leave it open."""
    if table.cells.dtypes[column].is_numeric():
        return ".", ()
    if stated:
        return ("." if stated == "point" else ","), ()
    points, commas, doubtful = _votes(texts)
    if points or commas or doubtful.is_empty():
        return ("," if commas > points else "."), ()
    example = doubtful[0]
    mark, other = (".", ",") if "." in example else (",", ".")
    marked = texts.str.contains(mark, literal=True).to_numpy()
    sizes = texts.str.replace(",", ".").cast(pl.Float64, strict=False).abs().to_numpy()
    is_decimal = None if days is None else _by_neighbours(table, column, sizes, marked, days)
    if is_decimal is None:
        is_decimal = _by_range(sizes[marked & (sizes > 0)], sizes[~marked & (sizes > 0)])
    if is_decimal is None:
        is_decimal = _by_conventions(table, column, mark)
    as_fraction, as_thousands = (f"--decimal {_NAMES[each]}" for each in (mark, other))
    if is_decimal is None:
        remedy = "Save them without a mark between thousands, or with two or four decimals."
        if has_flag:
            remedy = f"Add {as_fraction} for the first, or {as_thousands} for the second."
        raise table.refusal(
            f"{example!r} could be {example.replace(mark, '.')} or {example.replace(mark, '')}, "
            f"and the other numbers do not settle it. {remedy}",
            int((texts == example).arg_true()[0]) % len(table.lines),
        )
    meant = example.replace(mark, "." if is_decimal else "")
    remedy = f"save them {'without separators' if is_decimal else 'with two or four decimals'}"
    if has_flag:
        remedy = f"add {as_thousands if is_decimal else as_fraction}"
    note = (
        f"{example!r} was read as {meant}, with {mark!r} "
        f"{'as the decimal mark' if is_decimal else 'between thousands'}. If that is wrong, "
        f"{remedy}."
    )
    return (mark if is_decimal else other), (note,)


def _votes(texts: pl.Series) -> tuple[int, int, pl.Series]:
    """How many texts need a decimal point, how many a decimal comma, and those that fit both."""
    marked = texts.filter(texts.str.contains("[.,]"))
    point, comma = (marked.str.contains(SPELT_WITH[mark]) for mark in ".,")
    return int((point & ~comma).sum()), int((comma & ~point).sum()), marked.filter(point & comma)


def _by_neighbours(
    table: Table, column: int, sizes: Floats, marked: Flags, days: Dates
) -> bool | None:
    """Compare each marked number with a whole one just before or after it in the same series."""
    rows = pl.DataFrame(
        {"series": _series(table, column, days), "day": days, "size": sizes, "marked": marked}
    )
    rows = rows.drop_nans().drop_nulls().filter(pl.col("size") > 0).sort("series", "day")
    series, size, has_mark = (rows[name].to_numpy() for name in ("series", "size", "marked"))
    pairs = (series[1:] == series[:-1]) & (has_mark[1:] != has_mark[:-1])
    ratios = np.where(has_mark[1:], size[1:] / size[:-1], size[:-1] / size[1:])[pairs]
    decimal, thousands = (
        int((np.abs(np.log(ratios * scale)) <= np.log(_NEAR)).sum()) for scale in (1, 1000)
    )
    if max(decimal, thousands) < _MAJORITY * max(decimal + thousands, 1):
        return None
    return decimal > thousands


def _series(table: Table, column: int, days: Dates) -> pl.Series:
    """A number for each row that is the same within one place, whatever its columns are called."""
    dates = pl.Series("day", days)
    most = max(dates.drop_nulls().value_counts()["count"], default=1)
    keys = [pl.repeat("", len(dates), eager=True).alias("all")]
    for other in range(table.cells.width) if most > 1 else ():
        labels = table.text(other).alias(str(other))
        few = other != column and labels.n_unique() <= 1.1 * most + 1
        if few and pl.DataFrame([dates, labels]).n_unique() > 1.2 * dates.n_unique():
            keys.append(labels)
    return pl.DataFrame(keys).hash_rows()


def _by_range(marked: Floats, whole: Floats) -> bool | None:
    """Fractions lie among the whole numbers, and thousands begin where these end."""
    if not whole.size or not marked.size:
        return None
    if whole.max() >= 10_000:
        return True  # thousands go without a separator here
    among = whole.max() <= _NEAR * marked.max() and marked.min() <= _NEAR * whole.max()
    above = 1000 * marked.min() <= _NEAR * whole.max()
    # Whatever writes 9 for 9.000 would write 1.31 for 1.310.
    padded = (np.round(marked * 1000) % 10 == 0).any()
    if above and (padded or not among):
        return False
    return True if among and not above and not padded else None


def _by_conventions(table: Table, column: int, mark: str) -> bool | None:
    cells = [cell for each in table.sample() for cell in each]
    points, commas, _ = _votes(pl.Series(cells, dtype=pl.String))
    if points != commas:
        return (points > commas) == (mark == ".")
    if table.separator == ",":
        return mark == "."
    if any(re.match(r"[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{2}", cell) for cell in cells):
        return mark == ","
    name = unaccented(table.names[column])
    people = _COUNT_NAME.search(name) and not (RATE_NAME.search(name) or _MEAN_NAME.search(name))
    # People come whole. But a program may write 1.020 for a modelled count, with any separator.
    if people and (mark == "," or table.separator == ";"):
        return False
    if mark == "," and any(_MONTH_FIRST.match(cell) for cell in cells):
        return False
    return True if (table.separator, mark) in {(";", ","), (" ", ".")} else None
