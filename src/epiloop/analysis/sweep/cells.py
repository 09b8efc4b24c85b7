"""A figure's mean in the cells of one or two inputs, for charts of any number of rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epiloop.model.arrays import Floats

_MOST_VALUES = 64
_SLICE = 1 << 20


@dataclass(frozen=True)
class Axis:
    name: str
    edges: Floats
    centres: Floats
    log: bool


@dataclass(frozen=True)
class Cells:
    """`means` is NaN in a cell where no row has the figure. `rows` counts all rows in each."""

    figure: str
    axes: Sequence[Axis]
    means: Floats
    rows: Floats


def axis_of(name: str, values: Floats, bins: int) -> Axis:
    """A cell for each value where they are few. Values bunched near 0 get a log scale."""
    distinct = np.empty(0)
    for first in range(0, len(values), _SLICE):
        part = values[first : first + _SLICE]
        distinct = np.union1d(distinct, part[np.isfinite(part)])
        distinct = distinct[np.r_[0 : len(distinct) : 1 + len(distinct) // 10_000, -1]]
        distinct = np.unique(distinct)
    lowest, highest, middle = distinct[0], distinct[-1], np.median(distinct)
    log = bool(highest >= 10 * lowest > 0 and middle < (lowest + highest) / 3)
    scaled = np.log(distinct) if log else distinct
    if len(scaled) == 1:
        edges, centres = scaled + np.array([-0.5, 0.5]), scaled
    elif len(scaled) <= _MOST_VALUES or _is_even(scaled):
        # Whole points of a grid go to each cell, so that no stripes appear.
        halves = np.diff(scaled) / 2
        edges = np.r_[scaled[0] - halves[0], scaled[:-1] + halves, scaled[-1] + halves[-1]]
        starts = np.arange(0, len(scaled), -(-len(scaled) // _MOST_VALUES))
        edges = edges[np.r_[starts, -1]]
        centres = np.add.reduceat(scaled, starts) / np.diff(starts, append=len(scaled))
    else:
        edges = np.linspace(scaled[0], scaled[-1], bins + 1)
        centres = (edges[1:] + edges[:-1]) / 2
    return (
        Axis(name, np.exp(edges), np.exp(centres), log) if log else Axis(name, edges, centres, log)
    )


def cells_of(figure: str, values: Floats, inputs: Sequence[tuple[str, Floats]]) -> Cells:
    bins = int(np.clip((len(values) / 6) ** (1 / len(inputs)), 4, 48))
    axes = [axis_of(name, column, bins) for name, column in inputs]
    shape = tuple(len(axis.centres) for axis in axes)
    sums, known, rows = np.zeros((3, int(np.prod(shape))))
    for first in range(0, len(values), _SLICE):
        part = np.s_[first : first + _SLICE]
        placed = np.isfinite([column[part] for _, column in inputs]).all(axis=0)
        places = [
            np.searchsorted(axis.edges[1:-1], column[part][placed])
            for axis, (_, column) in zip(axes, inputs, strict=True)
        ]
        cell, found = np.ravel_multi_index(places, shape), values[part][placed]
        finite = np.isfinite(found)
        rows += np.bincount(cell, minlength=len(rows))
        known += np.bincount(cell[finite], minlength=len(rows))
        sums += np.bincount(cell[finite], found[finite], len(rows))
    means = sums / np.where(known > 0, known, np.nan)
    return Cells(figure, axes, means.reshape(shape), rows.reshape(shape))


def _is_even(values: Floats) -> bool:
    return bool(np.allclose(np.diff(values), values[1] - values[0], rtol=1e-6, atol=0))
