"""Assumption 2 of Parino, Zino and Rizzo: disease and protection hold each other back."""

import numpy as np

from epiloop.analysis.game.rates import Rates
from epiloop.analysis.proofs.intervals import bounds
from epiloop.analysis.proofs.signs import decide_positive
from epiloop.model.arrays import Flags, Floats
from epiloop.model.expression import Expr, derivative, substitute
from epiloop.model.sir import I

CLAIMS = {
    "advantage_increases": "the advantage increases in I",
    "advantage_starts_negative": "the advantage is negative at I = 0",
    "advantage_ends_positive": "the advantage is positive at I = 1",
    "beta_decreases": "beta decreases in P",
    "beta_not_negative": "beta is never negative",
}
_PROBES = np.linspace(0, 1, 33)


def verdicts(rates: Rates) -> dict[str, Floats]:
    """For each claim and scenario: 1 if it is proven, 0 if it is false, and NaN if undecided."""
    beta = substitute(rates.model.transmission, {"P": I})
    found = (
        _everywhere(rates, derivative(rates.model.gain, "I"), strict=True),
        rates.advantage(0.0) < 0,
        rates.advantage(1.0) > 0,
        _everywhere(rates, -derivative(beta, "I"), strict=True),
        _everywhere(rates, beta, strict=False),
    )
    return {name: row.astype(np.float64) for name, row in zip(CLAIMS, found, strict=True)}


def proven(found: dict[str, Floats], *claims: str) -> Flags:
    """Where the given claims, or else all, are proven."""
    return np.asarray(np.all([found[name] == 1 for name in claims or CLAIMS], axis=0))


def _everywhere(rates: Rates, formula: Expr, *, strict: bool) -> Floats:
    """Whether a formula of I is positive from 0 to 1, by one proof for all that may pass."""
    passes = np.all([rates.of(formula, I=probe) >= 0 for probe in _PROBES], axis=0)
    if not passes.any():
        return np.zeros(passes.shape)
    if "I" not in formula.names:
        return np.asarray(passes & ((rates.of(formula) > 0) | (not strict)), np.float64)
    values = rates.take(passes).values
    box = {name: (row.min(), row.max()) for name, row in values.items()}
    if strict and any(bounds(formula, box | {"I": (end, end)})[1] <= 0 for end in (0.0, 1.0)):
        return np.zeros(passes.shape)
    holds = decide_positive(formula, values, strict=strict).holds
    if holds is None or (not holds and passes.sum() > 1):
        return np.where(passes, np.nan, 0)
    return np.asarray(passes * float(holds))
