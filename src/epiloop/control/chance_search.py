"""The cheapest schedule that keeps a bound on a chance, where any strength is allowed."""

from functools import lru_cache

import numpy as np

from epiloop.control.chance_bound import Bound, Excess
from epiloop.model.arrays import Floats

_STEADINESS = 0.01  # of schedules that cost nearly the same, prefer the one that changes least
_ITERATIONS = 60
_ALL_OUT = 2.25


def cheapest_shape(search: Bound) -> Floats:
    """Minimise the cost under the smoothed bound, starting from the best constant schedule.

    The answer keeps the bound only roughly: `scaled_to_hold` makes it a plan.
    """
    from scipy.optimize import minimize

    rules = search.rules
    top = rules.constant(rules.strongest)
    # Smoothing must not turn a bound that is only just within reach into one that is not.
    allowed = np.array([max(0, excess.value() + 0.003) for excess in search.excesses(top)])
    weights = rules.lengths / 7
    steadiness = _STEADINESS * 7 / rules.lengths.mean()
    start = search.weakest(lambda share: share * top)
    best = start

    @lru_cache(maxsize=2)
    def excesses(schedule: tuple[float, ...]) -> list[Excess]:
        return search.excesses(np.clip(schedule, 0, rules.strongest))

    def price(schedule: Floats) -> tuple[float, Floats]:
        changes = np.diff(schedule)
        bend = np.diff(changes, prepend=0, append=0)
        return weights @ schedule + steadiness * changes @ changes, weights - 2 * steadiness * bend

    def slack(schedule: Floats) -> Floats:
        nonlocal best
        room = allowed - np.array([excess.value() for excess in excesses(tuple(schedule))])
        # The search can stop on a kink, so the best point that it has passed is kept.
        if room.min() > -0.001 and price(schedule)[0] < price(best)[0]:
            best = np.clip(schedule, 0, rules.strongest)
        return np.asarray(room)

    def slopes(schedule: Floats) -> Floats:
        return -np.array([excess.slopes() for excess in excesses(tuple(schedule))])

    minimize(
        price,
        start,
        jac=True,
        method="SLSQP",
        bounds=[(0, rules.strongest)] * len(top),
        constraints={"type": "ineq", "fun": slack, "jac": slopes},
        options={"maxiter": _ITERATIONS, "ftol": 2e-4},
    )
    return best


def scaled_to_hold(shape: Floats, check: Bound) -> Floats:
    """The weakest multiple of `shape`, in whole percents, that keeps the bound itself.

    Past a point every step is raised, so the last resort is the strongest schedule.
    """
    # Early steps round up first, so that equal steps do not all gain a percent at once.
    rounding = np.linspace(0.75, 0.25, len(shape))

    def scaled(along: float) -> Floats:
        factor = _ALL_OUT * along
        raised = factor * shape + max(0, factor - (_ALL_OUT - 1))
        return np.minimum(check.rules.strongest, np.floor(100 * raised + rounding) / 100)

    return check.weakest(scaled)
