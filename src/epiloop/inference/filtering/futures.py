"""Possible futures, with their random numbers fixed so that restrictions can be compared."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from epiloop.inference.filtering import state_space as space
from epiloop.inference.filtering.beds import beds_filled
from epiloop.inference.filtering.recurrence import Recurrence
from epiloop.inference.filtering.state_space import SHOCKED, H, I, Lanes
from epiloop.model.arrays import Floats, Integers
from epiloop.model.description import RESTRICTION
from epiloop.model.expression import ZERO, apply, symbol

_LEVEL, _RT = len(space.STATES), len(space.STATES) + 1


@cache
def _future_day() -> Recurrence:
    state = list(space.TOMORROW)
    for row in SHOCKED:
        state[row] += apply("sqrt", space.SHOCKS[row]) * symbol(f"shock_{row}")
    state[I] = apply("min", state[I], ZERO)
    updates = dict(zip(space.COORDINATES, state, strict=True))
    updates |= {"level": apply("exp", state[H]), "rt": space.at(space.RT, state)}
    return Recurrence(updates, (RESTRICTION,), [f"shock_{row}" for row in SHOCKED])


@dataclass(frozen=True)
class Beds:
    """The mean stay of those admitted, and the beds that they fill today."""

    stay: float
    today: float


@dataclass(frozen=True, eq=False)
class Futures:
    """Draws of the parameters, of the state, and of every later shock.

    A `restriction` is the extra u, relative to today, on each of days 1 to n, where n is at most
    `days`. Results have a row for each draw and a column for each of days 0 to n. A report
    covers `covers` days, and `start` is the state at their middle, `delay` days before today.
    """

    parameters: Mapping[str, Floats]
    start: Floats
    shocks: Floats
    covers: int = 1
    delay: int = 0
    beds: Beds | None = None

    @classmethod
    def drawn(
        cls,
        lanes: Lanes,
        days: int,
        rng: np.random.Generator,
        covers: int = 1,
        delay: int = 0,
        beds: Beds | None = None,
    ) -> "Futures":
        """One future for each lane."""
        start = lanes.draw(rng)
        shocks = rng.standard_normal((delay + days, len(SHOCKED), start.shape[1]))
        return cls(lanes.parameters, start, shocks, covers, delay, beds)

    @property
    def days(self) -> int:
        return len(self.shocks) - self.delay

    @property
    def count(self) -> int:
        return int(self.start.shape[-1])

    def take(self, which: Integers) -> "Futures":
        return replace(
            self,
            parameters={name: values[which] for name, values in self.parameters.items()},
            start=self.start.take(which, axis=-1),
            shocks=self.shocks.take(which, axis=-1),
        )

    def load(self, restriction: Floats) -> Floats:
        """What capacity bounds: the column without its reporting noise, or else beds."""
        level = self.level(restriction)
        if self.beds is None:
            level = level[: len(restriction) + 1]
            return (level * self.covers if self.covers > 1 else level).T
        level = level[self.delay :]
        later = beds_filled((level[:-1] + level[1:]) / 2, self.beds.stay, self.beds.today)
        return np.vstack([np.full_like(level[0], self.beds.today), later]).T

    def rt(self, restriction: Floats) -> Floats:
        """New infections for each infection."""
        first = space.value_of(space.RT, self.start, self.parameters)
        return self._path(restriction, _RT, first)[self.delay :].T

    def level(self, restriction: Floats) -> Floats:
        """H (day, draw), from `delay` days before today."""
        return self._path(restriction, _LEVEL, np.exp(self.start[H]))

    def today(self) -> Floats:
        """The state (row, draw) on day 0."""
        calm, shocks = np.zeros((self.delay, 1)), self.shocks[: self.delay]
        return _future_day().run(self.start, self.parameters, calm, shocks)[0][:_LEVEL]

    def _path(self, restriction: Floats, row: int, first: Floats) -> Floats:
        if np.ndim(restriction) != 1 or len(restriction) > self.days:
            raise ValueError(f"A restriction needs one value a day, for at most {self.days} days.")
        daily = np.append(np.zeros(self.delay), restriction)[:, None]
        shocks = self.shocks[: len(daily)]
        _, kept = _future_day().run(self.start, self.parameters, daily, shocks, range(row, row + 1))
        return np.vstack([first, kept[:, 0]])
