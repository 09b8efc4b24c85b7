"""Increments of a running total that its publisher sometimes corrects downward."""

import numpy as np

from epiloop.model.arrays import Floats


def increments(totals: Floats) -> Floats:
    """Changes that are never negative, and add up to the last total minus the first (or to 0)."""
    return np.diff(corrected(totals))


def corrected(totals: Floats) -> Floats:
    """`totals` made never to fall, with the first and the last left as they are."""
    if not (np.diff(totals) < 0).any():
        return totals
    gained = _without_slips(np.maximum(totals - totals[0], 0))
    # A lasting fall shrinks all that came before in proportion. Taking it from the latest days
    # alone would leave a run of zeros, which a forecast would read as the end of a wave.
    falls = gained[1:] < gained[:-1]
    kept = np.divide(gained[1:], gained[:-1], out=np.ones(len(falls)), where=falls)
    gained[:-1] *= np.cumprod(kept[::-1])[::-1]
    if (totals == np.round(totals)).all():
        gained = np.round(gained)
    repaired: Floats = totals[0] + np.minimum.accumulate(gained[::-1])[::-1]
    return repaired


def _without_slips(gained: Floats) -> Floats:
    """Mend the falls that one report explains: too high just before, or too low just once."""
    for fall in np.flatnonzero(np.diff(gained) < 0) + 1:
        before, now = gained[fall - 1], gained[fall]
        if fall > 1 and gained[fall - 2] <= now:
            gained[fall - 1] = min(before, now)
        elif fall + 1 < len(gained) and gained[fall + 1] >= before > now:
            gained[fall] = (before + gained[fall + 1]) / 2
    return gained
