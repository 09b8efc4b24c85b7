"""The game's equilibria, with their eigenvalues and types."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from epiloop.analysis.game.rates import ON_THRESHOLD, Rates, roots
from epiloop.analysis.roots import bracketed_root
from epiloop.model.arrays import Flags, Floats
from epiloop.model.expression import derivative
from epiloop.model.state import Figure

DISEASE_FREE, NO_ADOPTION = "disease_free", "endemic_no_adoption"
FULL_ADOPTION, PARTIAL_ADOPTION = "endemic_full_adoption", "endemic_partial_adoption"
_NAMES = (f"{DISEASE_FREE}_no_adoption", f"{DISEASE_FREE}_full_adoption")
_NAMES_ENDEMIC = (NO_ADOPTION, FULL_ADOPTION)
_MOST_INTERIOR = 50


@dataclass(frozen=True)
class Eigenvalue:
    real: Figure
    imaginary: Figure


@dataclass(frozen=True)
class Equilibrium:
    """`type` is stable_node, stable_focus, saddle, unstable_node, degenerate, undefined or absent.

    It is degenerate where an eigenvalue is 0, and undefined where a formula has no slope.
    """

    name: str
    exists: Figure
    I: Figure
    P: Figure
    eigenvalues: tuple[Eigenvalue, Eigenvalue]
    type: Figure


def tipping_prevalence(rates: Rates) -> Floats:
    """The I at which the advantage changes sign; NaN if it has one sign at both ends."""
    return bracketed_root(rates.advantage, np.zeros_like(rates.advantage(0.0)), 1)


def positions(rates: Rates, regular: Flags) -> Floats:
    """By equilibrium, state (I, P) and scenario; NaN where it does not exist.

    The first four lie on the edges. Only a scenario that is not `regular` has more than five.
    """
    lowest, highest = rates.endemic(1.0), rates.endemic(0.0)
    zero, tipping = np.zeros_like(lowest), tipping_prevalence(rates)
    inside = regular & (rates.preference(highest) > 0) & (rates.preference(lowest) < 0)
    edges = [(zero, zero), (zero, zero + 1)]
    edges += [np.where(i > 0, [i, zero + p], np.nan) for i, p in ((highest, 0), (lowest, 1))]  # type: ignore[misc]
    others = {int(index): _interior(rates.take(index)) for index in np.flatnonzero(~regular)}
    interior = np.full((max([1, *map(len, others.values())]), 2, len(zero)), np.nan)
    interior[0] = np.where(inside, [tipping, rates.protection_for(tipping)], np.nan)
    for index, points in others.items():
        interior[: len(points), :, index] = np.reshape(points, (-1, 2))
    return np.concatenate([edges, interior])


def described(rates: Rates, places: Floats, shaped: Any) -> tuple[Equilibrium, ...]:
    """`shaped` turns a row of scenarios into the figure that users get."""
    names = [*_NAMES, *_NAMES_ENDEMIC, *[PARTIAL_ADOPTION] * (len(places) - 4)]
    found = []
    for name, (i, p) in zip(names, places, strict=True):
        pair, exists = eigenvalues(rates, i, p, name == PARTIAL_ADOPTION), np.isfinite(i)
        pair[:, ~exists] = complex(np.nan, np.nan)
        first, second = (Eigenvalue(shaped(x.real + 0.0), shaped(x.imag + 0.0)) for x in pair)
        kind = shaped(np.where(exists, _types(pair), "absent"))
        found.append(Equilibrium(name, shaped(exists), shaped(i), shaped(p), (first, second), kind))
    return tuple(found)


def eigenvalues(rates: Rates, i: Floats, p: Floats, interior: bool) -> Any:
    """The two eigenvalues at an equilibrium, with the larger real part first."""
    model = rates.model
    with np.errstate(all="ignore"):
        excess = rates.reproduction(p) - 1
        invasion = rates.of(model.recovery) * excess * (np.abs(excess) > ON_THRESHOLD)
        own = np.where(i > 0, -i * rates.of(model.transmission, P=p), invasion)
        if not interior:  # on an edge the Jacobian is triangular
            copying = rates.of(model.drift, I=i) * (1 - 2 * p) * np.abs(rates.preference(i))
            return np.array([np.maximum(own, copying), np.minimum(own, copying)], complex)
        loop = derivative(model.growth, "P") * derivative(model.drift, "I")
        determinant = -rates.of(loop, I=i, P=p) * i * p * (1 - p)
        second = own / 2 - np.sqrt(own**2 / 4 - determinant + 0j)
        return np.array([determinant / second, second])


def regime_of(i: Floats, p: Floats) -> Any:
    return np.select(
        [np.isnan(i), i == 0, p == 0, p == 1],
        ["unsettled", DISEASE_FREE, NO_ADOPTION, FULL_ADOPTION],
        PARTIAL_ADOPTION,
    )


def _interior(rates: Rates) -> list[tuple[float, float]]:
    tipping = [i for i in roots(rates.advantage)[:_MOST_INTERIOR] if 0 < i < 1]
    points = [(i, p) for i in tipping for p in rates.protections_for(i)]
    return [(i, p) for i, p in points if ON_THRESHOLD < p < 1 - ON_THRESHOLD][:_MOST_INTERIOR]


def _types(pair: Any) -> Any:
    high, low = pair.real
    return np.select(
        [~np.isfinite(pair).all(0), (high == 0) | (low == 0), pair[0].imag != 0, high < 0, low < 0],
        ["undefined", "degenerate", "stable_focus", "stable_node", "saddle"],
        "unstable_node",
    )
