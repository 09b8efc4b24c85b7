"""Sobol indices: the share of a figure's variance that each input accounts for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epiloop.model.arrays import Floats

_BLOCKS = 8
_ROUNDING = 1e-10


@dataclass(frozen=True)
class SobolIndex:
    """`first_order` is the input's share alone, and `total` with all its interactions.

    Each error is a standard error, from the spread among eight blocks of the draws.
    """

    figure: str
    input: str
    first_order: float
    first_order_error: float
    total: float
    total_error: float


def sobol_indices(figure: str, inputs: Sequence[str], values: Floats) -> list[SobolIndex]:
    """From the rows of `Draws`. A figure that has gaps, or does not vary, has no indices."""
    if not np.isfinite(values).all() or np.ptp(values) <= _ROUNDING * abs(values).max():
        return []
    by_draw = values.reshape(-1, len(inputs) + 2)
    first, total = _estimate(by_draw)
    blocks = np.array([_estimate(block) for block in np.split(by_draw, _BLOCKS)])
    first_error, total_error = blocks.std(axis=0, ddof=1) / np.sqrt(_BLOCKS)
    rows = np.column_stack([first, first_error, total, total_error]).tolist()
    return [SobolIndex(figure, name, *row) for name, row in zip(inputs, rows, strict=True)]


def _estimate(by_draw: Floats) -> tuple[Floats, Floats]:
    from scipy import stats

    rows = by_draw.T[:, None, :]
    given = {"f_A": rows[0], "f_B": rows[1], "f_AB": rows[2:]}
    found = stats.sobol_indices(func=given, n=len(by_draw))
    return found.first_order, found.total_order
