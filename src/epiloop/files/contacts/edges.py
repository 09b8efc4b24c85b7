"""An edge list: one row for each pair of groups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from epiloop.files.contacts.grid import are_numbers, below_heading, numbers, row_of
from epiloop.files.contacts.labels import age_bands, key, positions
from epiloop.files.data.names import quoted, tidy
from epiloop.files.data.table import Table
from epiloop.model.arrays import Floats, Integers
from epiloop.model.network.matrices import Matrix

_ENDS = (
    r"(from|origin|source|residence|row|i|participant|person|age.?group|age.?part\w*)",
    r"(to|destination|dest|target|workplace|column|col|j|contact|contact.age.group|age.?cont\w*)",
)
_WEIGHT = r"flows?|weight|value|count|contacts|commuters|trips|rate|mean"


@dataclass(frozen=True, eq=False)
class Edges:
    """`sources` and `targets` are places in `labels`."""

    table: Table
    labels: list[str]
    sources: Integers
    targets: Integers
    weights: Floats

    def matrix(self, groups: Sequence[str]) -> tuple[Matrix, tuple[str, ...]]:
        """The matrix over `groups`, and notes on what was added up or left out."""
        from scipy.sparse import csr_array

        places = positions(groups, "sizes")
        moved = np.array([places.get(key(label), -1) for label in self.labels])
        rows, columns = moved[self.sources], moved[self.targets]
        kept, notes = (rows >= 0) & (columns >= 0), self.table.notes
        if not kept.all():
            unknown = [self.labels[place] for place in np.flatnonzero(moved < 0)]
            lost = self.weights[~kept].sum() / (self.weights.sum() or 1)
            if lost > 0.5:
                raise self.table.refusal(
                    f"most flows join places that have no size: {quoted(unknown, 4)}. "
                    "Use the same labels here and in the table of sizes."
                )
            notes += (
                f"Places without a size were left out, with {100 * lost:.2g}% of the flow: "
                f"{quoted(unknown, 6)}.",
            )
        cells = (rows[kept], columns[kept])
        matrix = csr_array((self.weights[kept], cells), shape=(len(groups), len(groups)))
        if repeats := int(kept.sum()) - matrix.nnz:
            notes += (f"Rows that repeat a pair were added to it: {repeats:,} in all.",)
        matrix.eliminate_zeros()
        return matrix, notes

    def own_groups(self) -> list[str]:
        """The labels in the order of their ages or numbers, or else of their first rows."""
        labels = list({key(label): label for label in self.labels}.values())
        if all(label.isdecimal() and len(label) < 16 for label in labels):
            return sorted(labels, key=int)
        bands = age_bands(labels)
        return [labels[k] for k in np.argsort([x.first for x in bands])] if bands else labels


def read_edges(table: Table, *, expected: bool) -> Edges | None:
    """The edges, or None for a matrix. Where they are `expected`, headings need not be usual."""
    top, width = row_of(table, 0), table.cells.width
    ends = [
        [k for k, name in enumerate(top) if re.fullmatch(rf"{end}( (id|code))?", key(name))]
        for end in _ENDS
    ]
    words = [k for k, n in enumerate(are_numbers(row_of(table, -1))) if not n]
    headed = not any(are_numbers(top))
    if headed and all(len(found) == 1 for found in ends):
        source, target = ends[0][0], ends[1][0]
    elif width == 3 and (len(words) == 2 or (expected and table.cells.height != 3 + headed)):
        source, target = words if len(words) == 2 else (0, 1)
        table = table.noting(
            f"Column {source + 1} was read as where a link is from, and column {target + 1} as "
            "where it goes. Head them from and to, to say otherwise."
        )
    else:
        return None
    table = below_heading(table) if headed else table
    others = [k for k in range(width) if k not in (source, target)]
    named = [k for k in others if re.fullmatch(_WEIGHT, key(top[k]))]
    others = others if len(others) < 2 else named or [k for k in others if k not in words]
    if len(others) > 1 or (not others and width > 2):
        raise table.refusal(
            f"it is not clear which column holds the flows: {quoted(top)}. Call that one flow."
        )
    weights, table = numbers(table, others) if others else (np.ones((table.cells.height, 1)), table)
    both = pl.concat([table.cells.to_series(source), table.cells.to_series(target)])
    if (blank := (both == "").arg_true()).len():
        row = int(blank[0]) % table.cells.height
        raise table.refusal("a link lacks one of its ends. Name both, or remove the row.", row)
    labels = both.unique(maintain_order=True)
    codes = both.cast(pl.Enum(labels)).to_physical().to_numpy().astype(np.int64).reshape(2, -1)
    return Edges(table, [tidy(label) for label in labels], codes[0], codes[1], weights[:, 0])
