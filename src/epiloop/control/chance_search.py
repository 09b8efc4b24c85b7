"""The cheapest schedule that keeps a bound on a chance, where any strength is allowed."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from epiloop.control.chance_bound import Bound
from epiloop.model.arrays import Floats

_NUDGE = 0.004  # for slopes: wide enough to span draws that change rank
_STEADINESS = 0.01  # of schedules that cost nearly the same, prefer the one that changes least
_ITERATIONS = 40
_ALL_OUT = 2.25


def cheapest_shape(search: Bound, start: Floats | None = None) -> Floats:
    """Minimise the cost under the smoothed bound, from `start` or from the best constant.

    The answer keeps the bound only roughly: `scaled_to_hold` makes it a plan.
    """
    from scipy.optimize import minimize

    rules = search.rules
    top = rules.constant(rules.strongest)
    # Smoothing must not turn a bound that is only just within reach into one that is not.
    allowed = np.maximum(0, search.excess(top) + 0.003)
    weights = rules.lengths / rules.lengths.mean()
    steadiness = _STEADINESS * 7 / rules.lengths.mean()

    @lru_cache(maxsize=4)
    def slack(schedule: tuple[float, ...]) -> Floats:
        return allowed - search.excess(np.array(schedule))

    def slopes(schedule: Floats) -> Floats:
        nudges = np.where(schedule + _NUDGE <= rules.strongest, _NUDGE, -_NUDGE)
        here = slack(tuple(schedule))
        moved = np.maximum(0, schedule + np.diag(nudges))
        return np.array([slack(tuple(row)) - here for row in moved]).T / nudges

    def price(schedule: Floats) -> tuple[float, Floats]:
        changes = np.diff(schedule)
        bend = np.diff(changes, prepend=0, append=0)
        return weights @ schedule + steadiness * changes @ changes, weights - 2 * steadiness * bend

    if start is None:
        start = top * _least(lambda share: bool(slack(tuple(share * top)).min() >= 0), 1.0, 7)
    found = minimize(
        price,
        start,
        jac=True,
        method="SLSQP",
        bounds=[(0, rules.strongest)] * len(top),
        constraints={"type": "ineq", "fun": lambda u: slack(tuple(u)), "jac": slopes},
        options={"maxiter": _ITERATIONS, "ftol": 2e-4},
    )
    shape: Floats = np.clip(found.x, 0, rules.strongest)
    # The search may stop on a kink. Its last point is used only if it is good in its own right.
    usable = slack(tuple(shape)).min() > -0.05
    return shape if usable else start


def scaled_to_hold(shape: Floats, check: Bound) -> Floats:
    """The weakest multiple of `shape`, in whole percents, that keeps the bound itself.

    Past a point every step is raised, so the last resort is the strongest schedule.
    """
    strongest = check.rules.strongest
    # Early steps round up first, so that equal steps do not all gain a percent at once.
    rounding = np.linspace(0.75, 0.25, len(shape))

    def scaled(factor: float) -> Floats:
        raised = factor * shape + max(0, factor - (_ALL_OUT - 1))
        return np.minimum(strongest, np.floor(100 * raised + rounding) / 100)

    return scaled(_least(lambda factor: check.holds(scaled(factor)), _ALL_OUT, 10))


def _least(enough: Callable[[float], bool], high: float, halvings: int) -> float:
    low = 0.0
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
