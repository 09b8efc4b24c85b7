"""The parameter sets of a sweep, made a chunk at a time so that their number takes no memory."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError, suggest
from epiloop.model.values import checked, single

Columns: TypeAlias = Mapping[str, NDArray[Any]]

METHODS = ("sobol", "random", "sensitivity")
MOST_SCENARIOS = 10**8
MOST_VARIED = 100
_FEWEST_FOR_INDICES = 64


@dataclass(frozen=True)
class Range:
    lowest: float
    highest: float
    log: bool = False

    @classmethod
    def of(cls, name: str, given: Any) -> Self:
        parts = list(given) if isinstance(given, list | tuple | np.ndarray) else []
        if len(parts) < 2 or parts[2:] not in ([], ["log"]):
            raise InputError(
                f"{name}: {given!r:.60} is no range. Give the lowest and highest value, and then "
                '"log" for draws that are even on a log scale.'
            )
        log = len(parts) == 3
        lowest, highest = (single(x, f"the range of {name}", positive=log) for x in parts[:2])
        if not lowest < highest:
            raise InputError(
                f"{name}: the range from {lowest:g} to {highest:g} is empty. Give the lowest value "
                "first. To fix a value, put it on a grid of one point."
            )
        return cls(lowest, highest, log)

    def at(self, shares: Floats) -> Floats:
        if self.log:
            return np.asarray(self.lowest * (self.highest / self.lowest) ** shares)
        return self.lowest + (self.highest - self.lowest) * shares


@dataclass(frozen=True)
class Draws:
    """With the method "sensitivity", each draw is Saltelli's rows: A, B, and A with each of B."""

    ranges: Mapping[str, Range]
    draws: int
    method: str
    seed: int

    @classmethod
    def of(cls, ranges: Mapping[str, Any], draws: int, method: str, seed: int) -> Self:
        if method not in METHODS:
            hint = suggest(str(method), METHODS)
            raise InputError(f"method: there is no choice {method!r:.60}. {hint}")
        for place, value, lowest in (("draws", draws, 1), ("seed", seed, 0)):
            if not single(value, place, lowest).is_integer():
                raise InputError(f"{place}: {value} is not a whole number. Give one.")
        draws = int(draws)
        if method == "sensitivity":
            if len(ranges) < 2:
                raise InputError("method: sensitivity compares inputs. Give two ranges or more.")
            if draws & (draws - 1) or draws < _FEWEST_FOR_INDICES:
                nearest = max(_FEWEST_FOR_INDICES, 1 << draws.bit_length())
                raise InputError(
                    f"draws: Sobol indices need a power of 2, from {_FEWEST_FOR_INDICES} on, and "
                    f"{draws} is none. Give {nearest}."
                )
        return cls(
            {name: Range.of(name, x) for name, x in ranges.items()}, draws, method, int(seed)
        )

    @property
    def rows_per_draw(self) -> int:
        return len(self.ranges) + 2 if self.method == "sensitivity" else 1

    def reader(self) -> Callable[[NDArray[np.int64]], Columns]:
        """A function from rows to their values. Each call goes on where the last one ended."""
        from scipy.stats import qmc

        count, rng = len(self.ranges), np.random.default_rng(self.seed)
        width = 2 * count if self.method == "sensitivity" else count
        sobol = None if self.method == "random" else qmc.Sobol(width, rng=rng)
        points, drawn = np.empty((0, width)), 0
        # The columns of a point that each of its rows takes.
        takes_b = np.vstack([np.zeros(count), np.ones(count), np.eye(count)]).astype(int)
        mixes = np.arange(count) + count * takes_b

        def read(rows: NDArray[np.int64]) -> Columns:
            nonlocal points, drawn
            draw, mix = np.divmod(rows, self.rows_per_draw)
            if more := int(draw[-1]) + 1 - drawn:
                with warnings.catch_warnings(action="ignore"):  # a chunk need be no power of 2
                    new = sobol.random(more) if sobol else rng.random((more, width))
                points, drawn = np.vstack([points[-1:], new]), drawn + more
            shares = points[(draw - drawn)[:, None], mixes[mix]]
            return {name: x.at(shares[:, k]) for k, (name, x) in enumerate(self.ranges.items())}

        return read


@dataclass(frozen=True)
class Design:
    """Each draw, or each row of a table, at every point of a grid. The last axis runs fastest."""

    grid: Mapping[str, Floats]
    draws: Draws | None
    table: Columns

    @classmethod
    def of(cls, grid: Mapping[str, ArrayLike], draws: Draws | None, table: Columns) -> Self:
        axes = {name: np.atleast_1d(checked(x, f"the grid of {name}")) for name, x in grid.items()}
        for name in (name for name, axis in axes.items() if axis.ndim > 1):
            raise InputError(f"the grid of {name}: it has several axes. Give one list of values.")
        design = cls(axes, draws, table)
        if draws and table:
            raise InputError("A sweep takes ranges or a table, not both. Leave one out.")
        if not 0 < len(design.names) <= MOST_VARIED:
            raise InputError(
                f"A sweep varies 1 to {MOST_VARIED} numbers. Give a grid, ranges or a table, "
                "as in --grid gamma=0.05:0.2:16."
            )
        if design.count > MOST_SCENARIOS:
            raise InputError(
                f"That makes {design.count:,} scenarios, and a sweep can have {MOST_SCENARIOS:,}. "
                "Use a coarser grid, or draws in its place."
            )
        if draws and draws.method == "sensitivity" and design.points > 1:
            raise InputError("method: sensitivity takes no grid. Give ranges, or single values.")
        return design

    @property
    def names(self) -> Sequence[str]:
        return [*(self.draws.ranges if self.draws else self.table), *self.grid]

    @property
    def points(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @property
    def count(self) -> int:
        if self.draws:
            return self.points * self.draws.draws * self.draws.rows_per_draw
        return self.points * max(map(len, self.table.values()), default=1)

    def ends(self, name: str) -> tuple[float, float]:
        """The lowest and highest value of an input."""
        if self.draws and name in self.draws.ranges:
            return self.draws.ranges[name].lowest, self.draws.ranges[name].highest
        values = {**self.table, **self.grid}[name]
        return np.fmin.reduce(values), np.fmax.reduce(values)

    def chunks(self, size: int) -> Iterator[tuple[int, Columns]]:
        """The number of each chunk's first row, and its values."""
        read = self.draws.reader() if self.draws else self._table_rows
        for first in range(0, self.count, size):
            rows, on_grid = np.arange(first, min(first + size, self.count)), {}
            for name, axis in reversed(list(self.grid.items())):
                rows, place = np.divmod(rows, len(axis))
                on_grid[name] = axis[place]
            yield first, {**read(rows), **{name: on_grid[name] for name in self.grid}}

    def _table_rows(self, rows: NDArray[np.int64]) -> Columns:
        return {name: column[rows] for name, column in self.table.items()}
