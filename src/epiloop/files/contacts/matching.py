"""Matching a table of sizes to the groups of a matrix."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from epiloop.files.contacts.labels import age_bands, key, positions
from epiloop.files.contacts.sizes import Sizes
from epiloop.files.data.names import nearest
from epiloop.model.errors import InputError

_OPEN_BAND_STARTS = range(60, 101)


def matched(sizes: Sizes, count: int, labels: Sequence[str] | None, *, of_places: bool) -> Sizes:
    """The sizes of a matrix's `count` groups: by label, in order, or binned by age.

    The codes `of_places` are never ages, though they may look the same.
    """
    if sizes.by_age and not (sizes.labels and labels and _overlap(sizes.labels, labels)):
        in_order = labels is None and len(sizes.people) == count
        sizes = sizes if in_order else replace(sizes.by_age, notes=sizes.notes)
    if labels and sizes.labels:
        same = sorted(map(key, labels)) == sorted(map(key, sizes.labels))
        if not (same or of_places) and age_bands(labels) and age_bands(sizes.labels):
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
    for width in (5, 10, 1) if ages and len(ages) > count and not of_places else ():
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
    if len(rows) > len(bands) and all(key(label).isdecimal() for label in labels):
        notes += (
            "The labels of the matrix were read as the first ages of bands, and the sizes were "
            "added up to fit. If they are codes, keep only their rows here.",
        )
    if ranked[0][0].first < edges[0]:
        notes += (f"People under {edges[0]} are in no group of the matrix, and were left out.",)
    if last.stop and last.stop > last.first + 1 and ranked[-1][0].first >= last.stop:
        notes += (f"People of {last.stop} and over were counted in {labels[order[-1]]}.",)
    return replace(sizes, people=people, labels=labels, notes=notes)
