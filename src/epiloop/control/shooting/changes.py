"""The penalty on a schedule's changes: its total variation, weighted by each target's cost."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from epiloop.control.numerical.schedule import Schedule
from epiloop.model.arrays import Floats

if TYPE_CHECKING:
    from scipy.sparse import csc_array


@dataclass(frozen=True, eq=False)
class ChangePenalty:
    """`weights` has one for each target. Lifting a restriction at the `horizon` is no change."""

    weights: Floats
    horizon: float

    def of(self, schedule: Schedule) -> float:
        return float(self.weights @ np.abs(schedule.values @ self._steps(schedule).T).sum(axis=1))

    def linear(self, schedule: Schedule) -> tuple["csc_array[Any]", Floats]:
        """The matrix that turns the flattened values into their changes, and each one's price."""
        from scipy import sparse

        steps = self._steps(schedule)
        matrix = sparse.block_diag([sparse.csc_array(steps)] * len(self.weights), format="csc")
        return matrix, np.repeat(self.weights, len(steps))

    def _steps(self, schedule: Schedule) -> Floats:
        count = len(schedule.edges) - 1
        rows = count + int(schedule.edges[-1] < self.horizon)
        return np.eye(rows, count) - np.eye(rows, count, -1)
