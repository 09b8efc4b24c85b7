"""The steady incentive that makes h I^2 + (1 - h) u^2 least, over all stable states.

Between the edges, a steady I needs u = -advantage(I), so the search runs over I. The cost is not
convex, and the candidates are compared directly: the sets of Theorem 2 in Parino, Zino and Rizzo
leave out protection that is good enough to end the disease.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from epiloop.analysis.game.rates import Rates, roots
from epiloop.model.arrays import Flags, Floats
from epiloop.model.expression import derivative
from epiloop.model.state import Figure


@dataclass(frozen=True)
class Steady:
    """The best steady state. Given only a target, `health_weight` is the one that it implies."""

    incentive: Figure
    cost: Figure
    I: Figure
    P: Figure
    health_weight: Figure


def cost_of(weight: ArrayLike, i: ArrayLike, u: ArrayLike) -> Floats:
    return np.asarray(np.multiply(weight, np.square(i)) + np.subtract(1, weight) * np.square(u))


def is_linear(rates: Rates) -> Flags:
    """Where beta is a falling line and the advantage a rising one."""
    beta, gain = rates.model.transmission, rates.model.gain
    straight = "P" not in derivative(beta, "P").names and "I" not in derivative(gain, "I").names
    return np.asarray(straight & (rates.beta_slope(0.0) < 0) & (rates.advantage_slope(0.0) > 0))


def best_states(rates: Rates, weight: float, ceiling: float) -> Floats:
    """Rows of u, I and P: the cheapest with I within `ceiling`, or else the one of lowest I."""
    found = closed_form(rates, weight, ceiling)
    for index in np.flatnonzero(~is_linear(rates)):
        found[:, index] = searched(rates.take(index), weight, ceiling)
    return found + 0.0


def closed_form(rates: Rates, weight: float, ceiling: float) -> Floats:
    """For the advantage w I - c. Of the three pieces of the cost, the middle one is a parabola."""
    w, c = rates.advantage_slope(0.0), -rates.advantage(0.0)
    lowest, highest = rates.endemic(1.0), rates.endemic(0.0)
    with np.errstate(all="ignore"):
        vertex = (1 - weight) * w * c / (weight + (1 - weight) * w**2)
        i = np.maximum(np.minimum(vertex, np.minimum(highest, ceiling)), lowest)
        u = np.maximum(-rates.advantage(i), 0) * np.abs(rates.preference(i))
        p = np.where(i == lowest, 1, rates.protection_for(i))
        p = np.where((i == 0) & (c > 0), rates.protection_for(i), p)
        idle = (rates.preference(highest) <= 0) & (highest <= ceiling)
        idle &= cost_of(weight, highest, 0) <= cost_of(weight, i, u)
    return np.where(idle, [0 * u, highest, 0 * p], [u, i, p])


def searched(rates: Rates, weight: float, ceiling: float) -> Floats:
    """The same for any formulas, in one scenario."""
    found = candidates(rates, weight, ceiling)
    u, i, _ = found
    excess = np.maximum(i - ceiling, 0)
    return np.asarray(found[:, np.lexsort((np.abs(u), cost_of(weight, i, u), excess))[0]])


def candidates(rates: Rates, weight: float, ceiling: float = 1.0) -> Floats:
    """Rows of u, I and P that hold every local minimum of the cost over the stable states."""

    def slope(i: Floats) -> Floats:
        return weight * i + (1 - weight) * rates.advantage(i) * rates.advantage_slope(i)

    # Stability ends at a turn of either formula, so the least cost may lie there.
    turns = roots(rates.advantage_slope)
    inner = [0.0, ceiling, *roots(slope), *roots(rates.advantage), *(turns - 1e-9), *(turns + 1e-9)]
    points = [(i, p) for i in inner for p in rates.protections_for(i) if rates.restoring(i, p)]
    points += [(float(rates.endemic(p)), p) for p in roots(rates.beta_slope)]
    inside = [(-rates.advantage(i) * abs(rates.preference(i)), i, p) for i, p in points]
    found = np.array([edge_state(rates, 0), *inside, edge_state(rates, 1)], np.float64)
    return np.asarray(found[np.isfinite(found).all(axis=1)].T)


def edge_state(rates: Rates, p: float) -> tuple[float, float, float]:
    """u, I and P with the least incentive that keeps everyone, or nobody, protecting."""
    i = float(rates.endemic(p))
    stays = rates.preference(i) * (2 * p - 1) >= 0
    return 0.0 if stays else -float(rates.advantage(i)), i, p


def implied_weight(rates: Rates, u: Floats, i: Floats) -> Floats:
    """The weight at which the cost is level at this state; 0 where nothing is spent."""
    with np.errstate(all="ignore"):
        pull = u * rates.advantage_slope(i)
        return np.where(pull > 0, 1 / (1 + i / pull), 0)
