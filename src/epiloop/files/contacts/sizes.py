"""A table of group sizes, and fitting it to a matrix's groups."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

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
from epiloop.files.contacts.labels import age_bands, key, positions
from epiloop.files.data.names import listed, nearest
from epiloop.files.data.table import Table
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError

_TOTAL = r"(grand )?total[e]?( population)?|all( ages)?|sum|gesamt|insgesamt|ensemble"
_SIZE = rf"{_TOTAL}|pop(ulation)?|size|value|count|people|persons"
_SEX = r"[mf]|(fe)?males?|(wo)?men"
_OPEN_BAND_STARTS = range(60, 101)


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
    headed = not all(are_numbers(top[1:] or top))
    table = below_heading(table) if headed else table
    if width > 1:
        totals = [bool(re.fullmatch(_TOTAL, key(label))) for label in labels_of(table, 0)]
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
        f"it is not clear which column holds the sizes: {listed(headings)}. "
        "Keep one column of labels and one of sizes, or call that one population."
    )


def fitted(sizes: Sizes, count: int, labels: Sequence[str] | None) -> Sizes:
    """The sizes of a matrix's `count` groups: by label, in order, or binned by age."""
    if sizes.by_age and not (sizes.labels and labels and _overlap(sizes.labels, labels)):
        in_order = labels is None and len(sizes.people) == count
        sizes = sizes if in_order else replace(sizes.by_age, notes=sizes.notes)
    if labels and sizes.labels:
        if age_bands(labels) and age_bands(sizes.labels):
            return _binned(sizes, labels)
        places = positions(sizes.labels, sizes.origin)
        missing = [label for label in labels if key(label) not in places]
        if not missing:
            return replace(
                sizes, people=sizes.people[[places[key(x)] for x in labels]], labels=labels
            )
        if len(missing) < count or len(sizes.people) != count:
            raise InputError(
                f"{sizes.origin}: there is no size for {missing[0]!r:.80}, which is row and column "
                f"{list(labels).index(missing[0]) + 1} of the matrix. "
                f"{nearest(missing[0], sizes.labels)}"
            )
        note = "Its labels are not those of the matrix, so the sizes were taken in order."
        return replace(sizes, labels=labels, notes=(*sizes.notes, note))
    ages = age_bands(sizes.labels) if sizes.labels else None
    if len(sizes.people) == count:
        order = np.argsort([band.first for band in ages] if ages else range(count), kind="stable")
        own = [sizes.labels[place] for place in order] if sizes.labels else None
        return replace(sizes, people=sizes.people[order], labels=labels or own)
    for width in (5, 10, 1) if ages and len(ages) > count else ():
        if (last := width * (count - 1)) in _OPEN_BAND_STARTS:
            bands = [f"{age}-{age + width - 1}" for age in range(0, last, width)]
            bands = [*(bands if width > 1 else map(str, range(last))), f"{last}+"]
            note = (
                f"The matrix has no labels, so the ages were binned as {bands[0]}, {bands[1]} and "
                f"so on to {bands[-1]}. If its bands are others, list them under names."
            )
            return _binned(replace(sizes, notes=(*sizes.notes, note)), bands)
    raise InputError(
        f"{sizes.origin}: it has {len(sizes.people)} sizes, but the matrix has {count} rows and "
        f"columns, so they stop matching at row and column {min(count, len(sizes.people)) + 1}. "
        'Give one size for each group, or name the age bands, as in names = ["0-19", "20+"].'
    )


def _overlap(these: Sequence[str], those: Sequence[str]) -> bool:
    return not set(map(key, these)).isdisjoint(map(key, those))


def _binned(sizes: Sizes, labels: Sequence[str]) -> Sizes:
    own = list(sizes.labels or ())
    positions(own, sizes.origin)
    bands, rows = age_bands(labels) or [], age_bands(own) or []
    order = np.argsort([band.first for band in bands])
    edges = [bands[place].first for place in order]
    if len(rows) == len(bands) and len({row.first for row in rows} & set(edges)) == 0:
        raise InputError(f"{sizes.origin}: its ages are not those of the matrix. Relabel one.")
    people, notes = np.zeros(len(bands)), sizes.notes
    ranked = sorted(zip(rows, own, sizes.people, strict=True), key=lambda row: row[0].first)
    for (row, label, _), (following, other, _) in pairwise(ranked):
        single_year = row.stop == row.first + 1
        if (
            row.stop is None
            or (row.stop > following.first + 1)
            or (
                row.stop < following.first and (not single_year or following.first == row.first + 2)
            )
        ):
            raise InputError(
                f"{sizes.origin}: the ages {label!r} and {other!r} overlap or leave a gap. "
                "Give every age once."
            )
    stops = [*(row.first for row, _, _ in ranked[1:]), np.inf]
    for (row, label, count), stop in zip(ranked, stops, strict=True):
        band = int(np.searchsorted(edges, row.first, "right")) - 1
        if band + 1 < len(edges) and stop > edges[band + 1]:
            raise InputError(
                f"{sizes.origin}: the ages {label!r} cannot be split at {edges[band + 1]}, where "
                f"row {order[band + 1] + 1} of the matrix starts. Give a table with finer ages."
            )
        people[order[band]] += count * (band >= 0)
    last = bands[order[-1]]
    if ranked[0][0].first < edges[0]:
        notes += (f"People under {edges[0]} are in no group of the matrix, and were left out.",)
    if last.stop and last.stop > last.first + 1 and ranked[-1][0].first >= last.stop:
        notes += (f"People of {last.stop} and over were counted in {labels[order[-1]]}.",)
    return replace(sizes, people=people, labels=labels, notes=notes)
