"""Chronos-2, a pretrained model of time series in general, as an optional forecaster."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from epiloop.forecasting.models.weekly import WEEKS_AHEAD, WeeklyFit, aligned_weeks
from epiloop.forecasting.place import Place
from epiloop.forecasting.scoring import LEVELS
from epiloop.model.errors import InputError

SETTING, DEFAULT_SOURCE = "EPILOOP_CHRONOS", "amazon/chronos-2"
_ROOT = 4  # of the counts, which evens out their noise
_TOGETHER = 100  # places, the most that it was trained to share among
_FEWEST_WEEKS = 6  # on fewer, it gives absurd values


@dataclass(frozen=True)
class Chronos:
    def fit(self, places: Mapping[str, Place]) -> dict[str, WeeklyFit]:
        pipeline = _pipeline(os.environ.get(SETTING) or DEFAULT_SOURCE)
        behind, table = aligned_weeks(places)
        histories = {
            name: row[: len(row) - late].astype(np.float32) ** (1 / _ROOT)
            for (name, late), row in zip(behind.items(), table, strict=True)
            if np.isfinite(row).sum() >= _FEWEST_WEEKS
        }
        found = {}
        if histories:
            quantiles, _ = pipeline.predict_quantiles(
                list(histories.values()),
                prediction_length=WEEKS_AHEAD,
                quantile_levels=list(LEVELS),
                batch_size=_TOGETHER,
                cross_learning=True,
            )
            roots = np.sort([np.asarray(each[0], np.float64) for each in quantiles])
            found = dict(zip(histories, np.maximum(roots, 0) ** _ROOT, strict=True))
        return {name: WeeklyFit(place, found.get(name)) for name, place in places.items()}


@cache
def _pipeline(source: str) -> Any:
    try:
        from chronos import Chronos2Pipeline
    except ImportError:
        raise InputError(
            "--models chronos needs the extra 'chronos', which brings PyTorch. Add it with: "
            "pip install chronos-forecasting"
        ) from None
    try:
        return Chronos2Pipeline.from_pretrained(source, device_map="cpu")
    except (OSError, ValueError) as error:
        raise InputError(
            f"Chronos-2 cannot be loaded from {source!r:.200}: {str(error).splitlines()[0]:.200} "
            f"Check the connection, or set {SETTING} to a folder that holds the model."
        ) from None
