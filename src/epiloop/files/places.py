"""A table of places: a row for each, with its population or its capacity."""

from collections.abc import Collection

from epiloop.files.data.names import matches, quoted
from epiloop.files.data.numbers import read_numbers
from epiloop.files.data.request import Request
from epiloop.files.data.sources import open_tables
from epiloop.files.data.table import Table
from epiloop.files.place_rows import Keys, Labels, alike, own_rows, place_keys, rows_of
from epiloop.model.errors import InputError

FACTS = ("population", "capacity")
_MOST_PEOPLE = 1e11


def read_place_facts(
    source: object, by: Collection[str], places: Labels
) -> tuple[dict[str, dict[str, float]], list[str]]:
    """The `FACTS` of those `places` that have a row, and notes. Other rows are ignored.

    Without `by`, the places are in the column that names the most of them.
    """
    table = _table(source, by)
    facts = {name: table.find(name, "--places") for name in FACTS if matches(name, table.names)}
    if not facts:
        raise table.refusal(
            f"--places needs a column 'population' or 'capacity', and has {quoted(table.names)}. "
            "Rename the one that you mean."
        )
    keys = _keys(table, [x for x in range(len(table.names)) if x not in facts.values()], by, places)
    rows = own_rows(table, keys, places)
    for group in alike(keys, rows):
        lacking = [name for name in by if not matches(name, table.names)]
        raise table.refusal(
            f"this row fits several places: {quoted(group, 3)}. Add a column that tells them "
            f"apart{f': {quoted(lacking)}' * bool(lacking)}.",
            rows[group[0]][0],
        )
    found: dict[str, dict[str, float]] = {place: {} for place in rows}
    notes = []
    for fact, column in facts.items():
        values, texts = _values(table, column, fact, rows), table.text(column)
        for place, value in values.items():
            found[place][fact] = value
        marks = {x: texts[row] for x in rows if x not in values for row in rows[x] if texts[row]}
        if marks:
            notes.append(
                f"The table of places has {quoted(sorted(set(marks.values())), 3)} for the {fact} "
                f"of {quoted(list(marks), 5)}, which is taken as not given there."
            )
    return found, notes


def _keys(table: Table, columns: list[int], by: Collection[str], places: Labels) -> Keys:
    keys, names = place_keys(table, columns, places), {place: place for place in places}
    if len(by) == 1 or (by and not keys):
        return keys | {table.find(name, "--by, which --places needs too"): names for name in by}
    for column in (x for name in by for x in matches(name, table.names) if x in keys):
        keys[column] = dict.fromkeys(places, "") | keys[column]  # a state's own row has no county
    if keys and any(places.values()):
        return keys
    return {max(columns or [0], key=lambda x: len(rows_of(names, table.text(x).to_list()))): names}


def _table(source: object, by: Collection[str]) -> Table:
    try:
        tables = open_tables(source, Request(where=dict.fromkeys(by, ())))
    except InputError as error:  # the reader's advice is for a file of counts
        wanted = "It needs headings, and a row for each place."
        cause, found, _ = error.args[0].partition("It needs ")
        raise InputError(cause + wanted if found else cause) from None
    table, *others = [x for x in tables if any(matches(name, x.names) for name in FACTS)] or tables
    if others:
        raise table.refusal("several sheets could hold the places. Save the one as a CSV file.")
    return table


def _values(table: Table, column: int, fact: str, rows: dict[str, list[int]]) -> dict[str, float]:
    numbers, texts = read_numbers(table, column), table.text(column)
    found: dict[str, float] = {}
    for place, own in rows.items():
        for row in own:
            value = numbers.values[row]
            # A formula that failed, such as #REF!, was meant to be a number.
            meant = numbers.unreadable[row] or numbers.withheld[row] or texts[row].startswith("#")
            if value is None and not meant:
                continue
            least = 1 if fact == "population" else 0
            if not value or not least <= value <= _MOST_PEOPLE or texts[row].endswith("%"):
                raise table.refusal(
                    f"{texts[row]!r:.60} cannot be the {fact} of {place!r:.60}. Give a number "
                    "above 0, written like the others, or leave the cell empty.",
                    row,
                )
            if found.setdefault(place, value) != value:
                raise table.refusal(
                    f"{place!r:.60} has a {fact} of {value:,.10g} here, and of "
                    f"{found[place]:,.10g} on an earlier row. Keep one row for each place.",
                    row,
                )
    return found
