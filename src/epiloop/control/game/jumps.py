"""The health weights at which the best steady incentive jumps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from epiloop.analysis.game.rates import SHARES, Rates
from epiloop.control.game.steady import candidates, cost_of, edge_state, is_linear, searched
from epiloop.model.arrays import Floats


@dataclass(frozen=True)
class Jump:
    """The best incentive is `before` just below `health_weight`, and `after` just above it."""

    health_weight: float
    before: float
    after: float


def jumps(rates: Rates) -> tuple[Jump, ...]:
    """The jumps of one scenario, by rising weight."""
    return linear_jumps(rates) if is_linear(rates) else searched_jumps(rates)


def linear_jumps(rates: Rates) -> tuple[Jump, ...]:
    """There is one if nobody protects unaided: a small incentive is then spent in vain."""
    highest = rates.endemic(0.0)
    if highest == 0 or rates.preference(highest) >= 0:
        return ()
    tangent = -rates.advantage_slope(0.0) * highest**2 / rates.advantage(0.0)
    i = np.maximum(tangent, rates.endemic(1.0))
    return (_tie(np.array([0, highest]), np.array([-rates.advantage(i), i])),)


def searched_jumps(rates: Rates) -> tuple[Jump, ...]:
    """The cost is linear in (I^2, u^2), so jumps are the chords of those points' lower hull."""
    states = stable_states(rates)
    hull = _lower_hull(states[1] ** 2, states[0] ** 2)
    found = []
    for low, high in pairwise(hull):
        before, after = states[:, high], states[:, low]
        is_chord = high - low > 3 or (before[0] == 0 and after[0] ** 2 > 0 and high - low > 1)
        if is_chord and abs(after[0]) > abs(before[0]) + 1e-9 and before[1] - after[1] > 1e-6:
            found.append(_sharpened(rates, before, after))
    return tuple(jump for jump in reversed(found) if jump)


def stable_states(rates: Rates) -> Floats:
    """Rows of u and I along the stable steady states of one scenario, by rising I."""
    i = rates.endemic(SHARES)
    reach = i[rates.restoring(i, SHARES) & np.isfinite(i)]
    if reach.size:
        i = np.concatenate([SHARES, np.linspace(reach.min(), reach.max(), 2000)])
        usable = (i >= reach.min()) & (i <= reach.max())
        falls, rises = (np.any(sign * rates.beta_slope(SHARES) > 0) for sign in (-1, 1))
        slope = rates.advantage_slope(i)
        reach = i[usable & (falls & (slope >= 0) | rises & (slope <= 0))]
    edges = np.array([edge_state(rates, 0), edge_state(rates, 1)]).T[:2]
    states = np.hstack([edges, [-rates.advantage(reach), reach]])
    states = states[:, np.isfinite(states).all(axis=0)]
    return np.asarray(states[:, np.lexsort((-np.abs(states[0]), states[1]))])


def _lower_hull(x: Floats, y: Floats) -> list[int]:
    hull: list[int] = []
    for new in range(len(x)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (x[b] - x[a]) * (y[new] - y[a]) > (y[b] - y[a]) * (x[new] - x[a]):
                break
            hull.pop()
        hull.append(new)
    return hull


def _sharpened(rates: Rates, before: Floats, after: Floats) -> Jump | None:
    """Newton's method on the gap between the best costs on the two sides of the chord."""
    middle, jump = (before[1] + after[1]) / 2, _tie(before, after)
    for _ in range(5):
        found = candidates(rates, jump.health_weight)
        found = found[:, np.argsort(cost_of(jump.health_weight, found[1], found[0]))]
        sides = found[:, found[1] > middle], found[:, found[1] <= middle]
        if not all(side.size for side in sides):
            return None
        jump = _tie(sides[0][:, 0], sides[1][:, 0])
    # Rounding also makes chords, where the incentive in truth moves on steadily.
    nudge = 1e-6 * jump.health_weight * (1 - jump.health_weight)
    seen = [searched(rates, jump.health_weight + side, 1.0)[0] for side in (-nudge, nudge)]
    return jump if abs(seen[1] - seen[0]) > 0.9 * abs(jump.after - jump.before) else None


def _tie(before: Floats, after: Floats) -> Jump:
    spent, spared = after[0] ** 2 - before[0] ** 2, before[1] ** 2 - after[1] ** 2
    return Jump(float(spent / (spent + spared)), float(before[0]), float(after[0]))
