"""What is said of an array of scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from epiloop.model.errors import InputError
from epiloop.views import phrases
from epiloop.views.document import Summary, Table


def require_single(shape: tuple[int, ...]) -> None:
    if shape:
        raise InputError(
            f"This needs one scenario, and the result holds an array of shape {shape}. "
            "Call again with single numbers, or use to_frame()."
        )


def ensemble_summary(what: str, figures: Mapping[str, Any]) -> Summary:
    """The spread of some figures over an array of scenarios."""
    rows = []
    for name, values in figures.items():
        known = values[np.isfinite(values)]
        spread = np.quantile(known, [0, 0.5, 1]) if known.size else np.full(3, np.nan)
        rows.append([name, *(phrases.number(value, 4) for value in spread)])
    count = phrases.counted(np.size(next(iter(figures.values()))), "scenario")
    return Summary(
        what, f"{what} of {count}.", table=Table(["", "Lowest", "Median", "Highest"], rows)
    )
