"""What a fixed path and a filter both offer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from epiloop.inference.problem import Problem, Values
from epiloop.model.arrays import Floats, Integers


class Trajectories(Protocol):
    """Futures from one day on, whose random numbers are fixed.

    A `restriction` is a further cut on each of n days, for all draws or (day, draw). Results are
    counts (day, draw) on days 0 to n.
    """

    @property
    def values(self) -> Values: ...

    def __len__(self) -> int: ...

    def only(self, which: Integers) -> Self: ...

    def without_shocks(self) -> Self: ...

    def load(self, restriction: Floats) -> Floats: ...

    def observed(self, restriction: Floats) -> Floats:
        """The first column without its scatter. Events are those of the day that ends then."""


@dataclass(frozen=True, eq=False)
class Past:
    """Draws of what happened, given all the counts, with one of `values` for each.

    `states` (day, draw) are those on days 0 to today, with whatever drifts. `means` (count, draw)
    are those of each column's counts.
    """

    values: Values
    states: Values
    means: Sequence[Floats]


@dataclass(frozen=True, eq=False)
class Errors:
    """For each count of the first column: its mean before and after it is seen, and their gap."""

    predicted: Floats
    fitted: Floats
    innovations: Floats


class Likelihood(Protocol):
    """How likely the counts are for each draw, and what they then say of its course."""

    @property
    def problem(self) -> Problem: ...

    def log_likelihood(self, values: Values) -> Floats: ...

    def past(self, values: Values, rng: np.random.Generator) -> Past: ...

    def errors(self, values: Values) -> Errors: ...

    def present(self, values: Values, unseen: float | None = None) -> "Present":
        """With `unseen`, the scenario's `reaction` is 0 from that many days before today on."""

    def replayed(self, values: Values, first: int, contact: Floats) -> Trajectories:
        """The one draw's own course from time `first` on, with this `contact` (day, 1) instead."""


class Present(Protocol):
    """What the counts leave of each draw's state today."""

    @property
    def values(self) -> Values: ...

    def states(self, rng: np.random.Generator) -> Values:
        """A state for each draw, with whatever drifts."""

    def futures(self, which: Integers, contact: Floats, rng: np.random.Generator) -> Trajectories:
        """One for each of `which`. `contact` (day, draw) is what the known measures leave."""
