"""A bound on the chance of passing a ceiling, judged on a fixed set of possible futures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from epiloop.control.schedule_rules import Rules
from epiloop.model.arrays import Floats

# From the restriction on each day to the load of each draw on each day, today included.
Loads: TypeAlias = Callable[[Floats], Floats]

_WINDOW = 0.3  # of the draws beyond the quantile, on each side of it
_SOFTNESS = 0.004  # of the maximum over days, in log load


@dataclass(frozen=True, eq=False)
class Bound:
    """Each row of `ceilings` may be passed, on any day, by at most a share `risk` of the draws."""

    loads: Loads
    rules: Rules
    ceilings: Floats
    risk: float

    def chance(self, schedule: Floats) -> float:
        """The largest of the chances of passing a ceiling."""
        load = self.loads(self.rules.daily(schedule))
        return max(chance_over(load, ceiling) for ceiling in self.ceilings)

    def holds(self, schedule: Floats) -> bool:
        return self.chance(schedule) <= self.risk

    def excess(self, schedule: Floats) -> Floats:
        """For each ceiling, a smooth figure that is near 0 where the chance equals `risk`.

        It is the log of the peak over the ceiling, averaged over the draws around the quantile.
        Counting draws would give a staircase, with no slope to follow.
        """
        load = self.loads(self.rules.daily(schedule))
        return np.array([self._excess(load / ceiling) for ceiling in self.ceilings])

    def _excess(self, ratios: Floats) -> float:
        draws = len(ratios)
        middle = (1 - self.risk) * draws - 0.5
        reach = max(1.0, _WINDOW * min(self.risk, 1 - self.risk) * draws)
        weights = np.maximum(0, 1 - np.abs(np.arange(draws) - middle) / reach)
        near = np.argsort(ratios.max(axis=1))[weights > 0]
        logs = np.log(np.maximum(ratios[near], 1e-12))
        peaks = logs.max(axis=1)
        peaks += _SOFTNESS * np.log(np.exp((logs - peaks[:, None]) / _SOFTNESS).sum(axis=1))
        return float(np.average(peaks, weights=weights[weights > 0]))


def chance_over(load: Floats, ceiling: Floats) -> float:
    """The share of draws that are above `ceiling` on some day."""
    return float((load > ceiling).any(axis=1).mean())
