"""What a plan must respect."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from epiloop.model.values import checked


@dataclass(frozen=True, eq=False, kw_only=True)
class Control:
    """The `[control]` table of a scenario.

    Args:
        capacity: The highest load allowed, as a share of the population.
    """

    capacity: ArrayLike | None = None

    def __post_init__(self) -> None:
        if self.capacity is not None:
            object.__setattr__(self, "capacity", checked(self.capacity, "capacity", positive=True))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of an array of capacities; () for one."""
        return np.shape(0 if self.capacity is None else self.capacity)
