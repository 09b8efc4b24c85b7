"""Inputs for each day, row and draw, held in far less room than an array of them all."""

from dataclasses import dataclass, replace

import numpy as np

from epiloop.model.arrays import Floats, Integers

_DRAWS_A_DAY = 100  # a ring of normal numbers serves one more day for each so many draws


@dataclass(frozen=True, eq=False)
class Pooled:
    """The input at (day, row, draw) is `numbers[offsets[day, row] + lanes[draw]]`."""

    numbers: Floats
    offsets: Integers
    lanes: Integers

    @classmethod
    def of(cls, inputs: Floats) -> "Pooled":
        """From (day, row, draw). A day that repeats the one before takes no room."""
        days, rows, draws = inputs.shape
        new = np.ones(days, np.bool_)
        new[1:] = (inputs[1:] != inputs[:-1]).any(axis=(1, 2))
        offsets = draws * (rows * (np.cumsum(new)[:, None] - 1) + np.arange(rows))
        return cls(inputs[new].ravel(), offsets, np.arange(draws))

    @classmethod
    def normal(cls, days: int, rows: int, draws: int, rng: np.random.Generator) -> "Pooled":
        """Standard normal shocks, independent within each draw. More days extend the same ones.

        Many days share a ring of numbers and their negatives, which each turns by a different
        amount. So no draw meets a number twice, and the draws come in antithetic pairs.
        """
        half, served = -(-draws // 2), 1 + draws // _DRAWS_A_DAY
        rings = np.empty((-(-days // served), rows, 4, half))  # each is laid out twice
        offsets = np.empty((len(rings), served, rows), np.int64)
        for block, row in np.ndindex(len(rings), rows):
            rings[block, row] = rng.standard_normal(half) * [[1], [-1], [1], [-1]]
            turns = rng.choice(half, served, replace=False) + half * rng.integers(2, size=served)
            offsets[block, :, row] = 4 * half * (block * rows + row) + turns
        by_day = offsets.reshape(len(rings) * served, rows)
        return cls(rings.ravel(), by_day[:days], np.arange(draws))

    def __len__(self) -> int:
        return len(self.offsets)

    def only(self, which: Integers) -> "Pooled":
        return replace(self, lanes=self.lanes[which])

    def above(self, other: "Pooled") -> "Pooled":
        """These rows and then those of `other`, which has the same lanes."""
        offsets = np.hstack([self.offsets, len(self.numbers) + other.offsets])
        return Pooled(np.concatenate([self.numbers, other.numbers]), offsets, self.lanes)

    def zero_from(self, row: int) -> "Pooled":
        """With zeros in place of this row and the later ones."""
        offsets = self.offsets.copy()
        offsets[:, row:] = len(self.numbers)
        return Pooled(np.pad(self.numbers, (0, self.lanes.max() + 1)), offsets, self.lanes)

    def at(self, day: int, row: int) -> Floats:
        return np.asarray(self.numbers[self.offsets[day, row] + self.lanes])
