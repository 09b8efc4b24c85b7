"""A restriction that holds still between given times."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from epiloop.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    """`values[..., k]` applies from `edges[k]` to `edges[k + 1]`, and 0 outside them.

    A leading axis of `values` holds several schedules with the same edges.
    """

    edges: Floats
    values: Floats

    @classmethod
    def block(cls, start: float, end: float, restriction: ArrayLike) -> Self:
        return cls(np.array([start, end]), np.asarray(restriction, np.float64)[..., None])

    @property
    def start(self) -> float:
        """When the first restriction begins; NaN if there is none."""
        active = self.edges[:-1][self.values > 0]
        return float(active[0]) if active.size else np.nan

    @property
    def end(self) -> float:
        """When the last restriction is lifted; NaN if there is none."""
        active = self.edges[1:][self.values > 0]
        return float(active[-1]) if active.size else np.nan

    def at(self, times: ArrayLike) -> Floats:
        nothing = np.zeros((*self.values.shape[:-1], 1))
        padded = np.concatenate([nothing, self.values, nothing], axis=-1)
        return padded[..., np.searchsorted(self.edges, times, side="right")]

    def cost(self, exponent: float = 1.0) -> Floats:
        return np.asarray(self.values**exponent @ np.diff(self.edges))

    def means(self, edges: Floats) -> Floats:
        """The mean restriction between each two of other `edges`."""
        spent = np.append(0, np.cumsum(self.values * np.diff(self.edges)))
        return np.asarray(np.diff(np.interp(edges, self.edges, spent)) / np.diff(edges))

    def merged(self) -> Self:
        """The same restriction without edges at which nothing changes."""
        changes = np.flatnonzero(np.diff(self.values, prepend=np.nan) != 0)
        return type(self)(np.append(self.edges[changes], self.edges[-1]), self.values[changes])


NO_RESTRICTION = Schedule(np.zeros(1), np.zeros(0))
