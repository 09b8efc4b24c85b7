"""A table of group sizes."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from epiloop.files.contacts.grid import (
    are_numbers,
    below_heading,
    labels_of,
    numbers,
    open_grid,
    row_of,
)
from epiloop.files.contacts.labels import TOTAL, age_bands, is_total, key
from epiloop.files.data.names import quoted
from epiloop.files.data.table import Table
from epiloop.model.arrays import Floats

_SIZE = rf"{TOTAL}|pop(ulation)?|size|value|count|people|persons"
_SEX = r"[mf]|(fe)?males?|(wo)?men"
_LABEL_HEADING = (
    r"(\w+ )?(age|group|band|class|name|label|code|id|place|area|region|state|province|county"
    r"|country|district|city|municipality)s?"
)


@dataclass(frozen=True, eq=False)
class Sizes:
    """`by_age` holds the same people by the columns of a table of places and ages."""

    origin: str
    people: Floats
    labels: Sequence[str] | None
    notes: tuple[str, ...] = ()
    by_age: "Sizes | None" = None


def read_sizes(path: str | os.PathLike[str]) -> Sizes:
    table = open_grid(path)
    top, width = row_of(table, 0), table.cells.width
    if table.cells.height == 1 and all(are_numbers(top)):
        values, table = numbers(table, range(width))
        return Sizes(table.origin, values[0], None, table.notes)
    last = are_numbers(row_of(table, -1))
    if width == 2 and last == [True, False]:
        table, top = replace(table, cells=table.cells[:, ::-1]), top[::-1]
    headed = not all(are_numbers(top[1:] or top)) or _is_headed_by_years(top)
    table = below_heading(table) if headed else table
    if width > 1:
        totals = [is_total(label) for label in labels_of(table, 0)]
        if any(totals) and not all(totals):
            table = table.keeping(~pl.Series(totals)).noting("Its row of totals was left out.")
    columns = _size_columns(table, top if headed else [""] * width)
    values, table = numbers(table, columns)
    labels = labels_of(table, 0) if columns[0] else None
    by_age = None
    if len(columns) > 1:
        headings = [top[column] for column in columns]
        by_age = Sizes(table.origin, values.sum(axis=0), headings) if age_bands(headings) else None
        table = table.noting(f"The {len(columns)} columns of sizes were added up.")
    return Sizes(table.origin, values.sum(axis=1), labels, table.notes, by_age)


def _is_headed_by_years(top: list[str]) -> bool:
    """Censuses head a column of sizes with its year, which must not become a group's size."""
    years = len(top) > 1 and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in top[1:])
    return years and (not top[0] or re.fullmatch(_LABEL_HEADING, key(top[0])) is not None)


def _size_columns(table: Table, headings: list[str]) -> list[int]:
    def mostly_numbers(column: int) -> bool:
        return bool(np.mean(are_numbers(table.cells.to_series(column).head(200))) >= 0.5)

    if len(headings) == 1:
        return [0]
    filled = [column for column in range(1, len(headings)) if mostly_numbers(column)]
    if len(filled) == 1 or len(headings) == 2:
        return filled or [1]
    named = [column for column in filled if re.fullmatch(_SIZE, key(headings[column]))]
    names = [headings[column] for column in filled]
    if len(named) == 1:
        return named
    if filled and (age_bands(names) or all(re.fullmatch(_SEX, key(name)) for name in names)):
        whole_row = table.cells.height == 1 and age_bands(headings)
        return [0, *filled] if whole_row else filled
    raise table.refusal(
        f"it is not clear which column holds the sizes: {quoted(headings)}. "
        "Keep one column of labels and one of sizes, or call that one population."
    )
