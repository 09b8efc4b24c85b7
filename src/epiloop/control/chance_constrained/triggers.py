"""What would change the advice, in the counts that a planner will see."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from epiloop.control.chance_constrained.constraint import Course
from epiloop.model.arrays import Floats

_SURE = 0.8  # of the futures with a count, for it to be a trigger
_RAREST = 0.01  # of all futures
_FEWEST_FUTURES = 40
_WORTH_TELLING = 0.05  # of restriction
_DECISIONS = 4


@dataclass(frozen=True)
class Threshold:
    """Where the load on `day` is beyond `load`, the policy goes to about `restriction`.

    That happens with this `chance`.
    """

    action: Literal["tighten", "relax"]
    day: int
    load: float
    restriction: float
    chance: float


def thresholds(followed: Course, errors: Floats) -> list[Threshold]:
    """Those of the first decision at which the counts could call for a clear change."""
    rules, steps = followed.rules, followed.schedule
    first = float(steps[0, 0])
    for step in range(1, min(len(steps), max(rules.held, 1) + _DECISIONS)):
        day, unchanged = rules.decided_on(step), np.abs(steps[step - 1] - first) < _WORTH_TELLING
        if unchanged.sum() < max(_FEWEST_FUTURES, len(unchanged) / 2):
            break
        seen = (followed.load[:, day] * np.exp(errors[day]))[unchanged]
        order = np.argsort(seen)
        seen, chosen = seen[order], steps[step][unchanged][order]
        found = []
        for action, sign in (("tighten", 1), ("relax", -1)):
            beyond = _beyond(sign * (chosen[::sign] - first), bool(rules.levels))
            if beyond >= _RAREST * len(unchanged):
                tail = slice(-beyond, None)
                level = float(np.quantile(chosen[::sign][tail], 0.5, method="nearest"))
                load, chance = float(seen[::sign][-beyond]), beyond / len(unchanged)
                found.append(Threshold(action, day, load, level, chance))  # type: ignore[arg-type]
        if found:
            return found
    return []


def _beyond(changes: Floats, any_change: bool) -> int:
    """How many of the last draws lie where the isotonic regression of a clear change is `_SURE`."""
    clear = changes[::-1] > (1e-9 if any_change else _WORTH_TELLING - 1e-9)
    return int(np.argmax(np.append(0, np.cumsum(clear - _SURE))))
