"""The shapes of curves under a constant matrix of rank one, from the initial state alone.

With A = a b', every group is driven by the aggregate Y = b I. Once Y has added up to x over time,
S_i = S_i(0) exp(-a_i x) and Y = Y(0) + b (S(0) - S) - gamma x.
"""

from dataclasses import dataclass

import numpy as np

from epiloop.analysis.roots import bracketed_root
from epiloop.model.arrays import Floats
from epiloop.model.network.matrices import RankOne
from epiloop.model.network.start import GroupStart

_ROUNDING = 1e-14


@dataclass(frozen=True)
class Shapes:
    """`aggregate` is falls or single_peak, and `aggregate_peak` the highest value of b I.

    Each of `groups` is falls, single_peak, second_wave (falls, rises, falls) or
    falls_or_second_wave. No peak of a group after time 0 is above its `peak_bounds`.
    """

    a: Floats
    b: Floats
    aggregate: str
    aggregate_peak: float
    groups: tuple[str, ...]
    peak_bounds: Floats


def shapes(A: RankOne, gamma: float, start: GroupStart) -> Shapes | None:
    if not A.columns @ start.I > 0:
        return None
    a, b, S, I = A.rows * A.columns.sum(), A.columns / A.columns.sum(), start.S, start.I
    aggregate, growth = b @ I, a * b @ S - gamma
    summed = 0.0
    if growth > 0:
        most = (aggregate + b @ S) / gamma
        summed = float(bracketed_root(lambda x: a * b @ (S * np.exp(-a * x)) - gamma, 0, most))
    highest = float(aggregate - b @ (S * np.expm1(-a * summed)) - gamma * summed)
    slope = a * S * aggregate - gamma * I
    slope[np.abs(slope) <= _ROUNDING * gamma * I] = 0
    quickening = (growth - a * aggregate > 0) & (a * S > 0)  # new infections are on the rise
    # Had the group fallen until the aggregate peaks, it would then gain more than it loses.
    returns = a * S * np.exp(-a * summed) * highest > gamma * I
    classes = np.select(
        [(slope > 0) | ((slope == 0) & quickening), ~quickening, returns],
        ["single_peak", "falls", "second_wave"],
        "falls_or_second_wave",
    )
    kind = "single_peak" if growth > 0 else "falls"
    return Shapes(a, b, kind, highest, tuple(classes.tolist()), a * S * highest / gamma)
