"""How a task is put to the optimiser, whatever the model: its scale, its periods and its cost."""

from typing import Any

import numpy as np

from epiloop.control.numerical.task import Task
from epiloop.model.arrays import Floats, Integers

# The optimiser sees a typical objective as this number.
SIZE = 100.0
# Where cost is not the objective, it still breaks ties, so that no budget is spent for nothing.
TIE_BREAK = 1e-5


def periods(task: Task, edges: Floats, middles: Floats) -> tuple[Integers, Floats, Floats]:
    """The period of each element's middle; and each period's start and strongest restriction.

    The time after the last of `edges` is one more period, with no restriction.
    """
    holds = np.searchsorted(edges, middles) - 1
    starts = edges[: holds.max() + 1]
    return holds, starts, task.control.strongest * ((starts >= task.lead) & (starts < edges[-1]))


def burden(task: Task, u: Any) -> Any:
    """The cost of a restriction in a unit of time. The shift keeps its curvature finite at 0."""
    return u if task.exponent == 1 else (u + 1e-12) ** task.exponent
