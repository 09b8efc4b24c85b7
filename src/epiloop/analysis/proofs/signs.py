"""Deciding a formula's sign on all states (S, I) with S > 0: a proof, a witness, or neither."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epiloop.analysis.proofs.intervals import Box, bounds
from epiloop.analysis.proofs.sign_rules import NOT_NEGATIVE, POSITIVE, Signs, possible_signs
from epiloop.model.arrays import Floats
from epiloop.model.expression import Expr, evaluate, factors, substitute

_MOST_BOXES = 1500
_MOST_SEARCHED = 64
_STATES: Box = {"S": (0.0, 1.0), "I": (0.0, math.nextafter(1, 0))}  # S > 0 leaves I < 1


@dataclass(frozen=True)
class Verdict:
    """`holds` is None when undecided. A `witness` is a state at which the claim fails."""

    holds: bool | None
    witness: Mapping[str, float] | None = None


def decide_positive(expr: Expr, parameters: Mapping[str, Floats], *, strict: bool) -> Verdict:
    """Whether `expr` > 0, or >= 0 if not `strict`, for every set of parameters in the rows."""
    wanted = POSITIVE if strict else NOT_NEGATIVE
    used = {name: row for name, row in parameters.items() if name in expr.names}
    expr = substitute(expr, {name: row[0] for name, row in used.items() if np.ptp(row) == 0})
    varying = {name: row for name, row in used.items() if name in expr.names}
    box = {**_STATES, **{name: (row.min(), row.max()) for name, row in varying.items()}}
    if possible_signs(expr, box, ["S"]) <= wanted:
        return Verdict(True)
    if witness := _search(expr, varying, strict):
        return Verdict(False, witness)
    from epiloop.analysis.proofs.factoring import factored

    product = factored(expr, positive="S")
    if witness := _search(product, varying, strict):
        return Verdict(False, witness)
    above, below = factors(product)
    signs = POSITIVE
    for factor in (*above, *below):
        own, point = _signs_by_halving(factor, box)
        if point and not varying and _fails_at(expr, point, strict):
            return Verdict(False, point)
        signs = frozenset(a * b for a in signs for b in own)
    return Verdict(True if signs <= wanted else None)


def _search(expr: Expr, varying: Mapping[str, Floats], strict: bool) -> dict[str, float] | None:
    """The worst state on a grid that is fine near the edges, if the claim surely fails there."""
    near_edge = np.geomspace(1e-9, 1e-2, 22)
    fractions = np.concatenate([np.linspace(0.01, 0.99, 50), near_edge, 1 - near_edge])
    s, share = (grid.ravel() for grid in np.meshgrid(fractions, fractions))
    grid = {"S": s, "I": share * (1 - s)}
    extremes = {int(pick(row)) for row in varying.values() for pick in (np.argmin, np.argmax)}
    count = max((len(row) for row in varying.values()), default=1)
    for index in sorted(extremes.union(range(min(count, _MOST_SEARCHED)))):
        chosen = {name: float(row[index]) for name, row in varying.items()}
        values = np.nan_to_num(evaluate(expr, grid | chosen) + np.zeros_like(s), nan=np.inf)
        worst = np.argmin(values)
        point = {name: float(grid[name][worst]) for name in grid} | chosen
        if values[worst] <= 0 and _fails_at(expr, point, strict):
            return point
    return None


def _fails_at(expr: Expr, point: Mapping[str, float], strict: bool) -> bool:
    _, high = bounds(expr, {name: (value, value) for name, value in point.items()})
    return bool(high <= 0 if strict else high < 0)


def _signs_by_halving(expr: Expr, box: Box) -> tuple[Signs, dict[str, float] | None]:
    """The signs over ever smaller boxes and, if both are met, a state with the rarer one."""
    found: dict[int, dict[str, float]] = {}
    waiting, halved = [dict(box)], sorted(expr.names)
    for count, part in enumerate(waiting):
        if part["S"][0] + part["I"][0] >= 1:
            continue
        signs = possible_signs(expr, part, ["S"])
        if not {-1, 1} <= signs and (len(signs) == 1 or count > _MOST_BOXES // 10):
            corner = {"S": part["S"][0] or part["S"][1] / 2, "I": part["I"][0]}
            found |= {sign: corner for sign in signs if sign not in found}
            if {-1, 1} <= found.keys():
                return frozenset(found), next(at for sign, at in reversed(found.items()) if sign)
        elif count > _MOST_BOXES or not halved:
            return signs | frozenset(found) | {-1, 1}, None
        else:
            name = max(halved, key=lambda name: np.ptp(part[name]) / np.ptp(box[name]))
            low, high = part[name]
            waiting += [part | {name: (low, (low + high) / 2)}]
            waiting += [part | {name: ((low + high) / 2, high)}]
    return frozenset(found), None
