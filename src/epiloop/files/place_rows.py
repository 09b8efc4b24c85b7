"""Which rows of a table of places or of measures are each place's own."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TypeAlias

from epiloop.files.data.names import as_number, folded, matches, quoted, tidy, unaccented
from epiloop.files.data.numbers import look_like_numbers
from epiloop.files.data.table import Table

# Under each place's name, the values that its counts were chosen by, as in `Series.labels`.
Labels: TypeAlias = Mapping[str, Mapping[str, str]]
# For each column that names places, what it calls each of them.
Keys: TypeAlias = dict[int, dict[str, str]]

_SPELLINGS: tuple[Callable[[str], str], ...] = (tidy, folded, unaccented, as_number)
# Whole headings only, since "workplaces closed" describes a measure.
_PLACE_HEADING = re.compile(
    r"(?:nhs |health |denominazione |codice )?"
    r"(?:place|location|(?:sub)?regione?|state|country|nation|county|provinc(?:e|ia)|district|city|"
    r"town|area|geo|fips|nuts ?\d?|jurisdiction|hospital|facility|site|trust|board|territory|"
    r"municipality|[ck]anton|departement|(?:bundes)?land|(?:land)?kreis)s? ?(?:name|code|id|value)?"
)


def is_place_heading(heading: str) -> bool:
    return bool(_PLACE_HEADING.fullmatch(unaccented(heading)))


def place_keys(table: Table, columns: Collection[int], places: Labels) -> Keys:
    """Those of `columns` that are headed as in the data, or else that hold the places' names."""
    headings = dict.fromkeys(heading for own in places.values() for heading in own)
    keys: Keys = {}
    unused = [{name: name for name in places if name}]
    for heading in headings:
        names = {name: own[heading] for name, own in places.items() if heading in own}
        found = [x for x in matches(heading, table.names) if x in columns]
        # A hub's codes are among the labels unasked, and the table may have names there.
        if found and (unaccented(heading) != "location" or _named(table, found[0], names)):
            keys[found[0]] = names
        else:
            unused.append(names)
    for column in sorted(columns, key=lambda x: not is_place_heading(table.names[x])):
        headed = is_place_heading(table.names[column])
        # Row numbers and remarks can be like a place's name by chance.
        if column in keys or not (headed or not (keys or _all_numbers(table, column))):
            continue
        names = max(unused, key=lambda each: _named(table, column, each))
        if names not in keys.values() and _named(table, column, names):
            keys[column] = names
    return keys


def own_rows(
    table: Table, keys: Keys, places: Collection[str], shared: Collection[str] = ()
) -> dict[str, list[int]]:
    """The rows of those `places` that have any. A cell among `shared` fits every place."""
    found = {place: set(range(table.cells.height)) for place in places}
    for column, names in keys.items():
        cells = table.text(column).to_list()
        rows = rows_of(set(names.values()), cells)
        everywhere = {row for row, cell in enumerate(cells) if folded(cell) in shared}
        everywhere -= {row for own in rows.values() for row in own}
        for place in found.keys() & names.keys():
            found[place] &= {*rows.get(names[place], ()), *everywhere}
    if not any(found.values()):
        theirs = zip(*(table.text(column) for column in keys), strict=True)
        ours = [", ".join(names.get(x, "") for names in keys.values()) for x in places]
        raise table.refusal(
            f"under {quoted([table.names[column] for column in keys])} it has "
            f"{quoted(list(dict.fromkeys(map(', '.join, theirs))), 3)}, and none of the places in "
            f"the data, which are {quoted(ours, 3)}. Spell them alike in both, or leave it out."
        )
    return {place: sorted(rows) for place, rows in found.items() if rows}


def alike(keys: Keys, places: Collection[str]) -> list[list[str]]:
    """The groups of `places` that the table does not tell apart."""
    groups: dict[tuple[str | None, ...], list[str]] = {}
    for place in places:
        groups.setdefault(tuple(names.get(place) for names in keys.values()), []).append(place)
    return [group for group in groups.values() if len(group) > 1]


def rows_of(names: Collection[str], cells: Sequence[str]) -> dict[str, list[int]]:
    """Each name's rows, however they spell it.

    A row goes to the names that are most like it: 01 and 1 may both be places.
    """
    found: dict[str, list[int]] = {}
    left = list(range(len(cells)))
    for spelling in _SPELLINGS:
        index: dict[str, list[str]] = {}
        for name in names:
            index.setdefault(spelling(name), []).append(name)
        owners = {cell: index.get(spelling(cell), []) for cell in {cells[row] for row in left}}
        for row in left:
            for name in owners[cells[row]]:
                found.setdefault(name, []).append(row)
        left = [row for row in left if not owners[cells[row]]]
    return found


def _named(table: Table, column: int, names: Mapping[str, str]) -> int:
    return len(rows_of(set(names.values()), table.text(column).unique().to_list()))


def _all_numbers(table: Table, column: int) -> bool:
    texts = table.text(column)
    return bool(look_like_numbers(texts.filter(texts != "")).all())
