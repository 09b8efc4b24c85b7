"""The learned forecaster, behind the common interface."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import NormalDist

import numpy as np

from epiloop.forecasting.models.learned.adapting import adapted
from epiloop.forecasting.models.learned.features import DAYS_SEEN, FLOOR, Panel, anchors, features
from epiloop.forecasting.models.learned.network import KNOTS, networks_in, predicted
from epiloop.forecasting.models.weekly import NORMAL_LEVELS, WeeklyFit, aligned_weeks
from epiloop.forecasting.place import Place
from epiloop.model.arrays import Floats
from epiloop.model.spans import WEEK

TRAINED_UNTIL = date(2023, 8, 31)
_NORMAL_KNOTS = [NormalDist().inv_cdf(level) for level in KNOTS]
_TO_LEVELS = np.array([np.interp(NORMAL_LEVELS, _NORMAL_KNOTS, row) for row in np.eye(len(KNOTS))])


@dataclass(frozen=True)
class Learned:
    """`weights` is a file from training/train.py, in place of the one that ships."""

    weights: Path | None = None

    def fit(self, places: Mapping[str, Place]) -> dict[str, WeeklyFit]:
        behind, table = aligned_weeks(places)
        groups: dict[tuple[int, bool, bool, bool], list[str]] = {}
        for name in behind:
            data, seasonal = places[name].data, places[name].settings.timings.seasonal
            daily = data.step == 1 and len(data.level) >= DAYS_SEEN
            groups.setdefault((behind[name], data.events, seasonal, daily), []).append(name)
        rows = {name: row for row, name in enumerate(behind)}
        found: dict[str, Floats] = {}
        networks = networks_in(self.weights)
        # Only the largest group adapts the networks, and the others are forecast with those.
        ordered = sorted(groups.items(), key=lambda group: -len(group[1]))
        for (late, events, seasonal, daily), names in ordered:
            days = None
            if daily:
                width = WEEK * table.shape[1]
                days = np.array([_days(places[name], behind[name], width) for name in behind])
            end = np.datetime64(max(places[name].as_of for name in names)) + WEEK * late
            panel = Panel(table, end, events, seasonal, days).earlier(late)
            if not found:
                networks = adapted(networks, panel)
            own = [rows[name] for name in names]
            changes = predicted(networks, features(panel)[own]) @ _TO_LEVELS
            counts = np.exp(anchors(panel)[own, None, None] + changes) - FLOOR
            found |= dict(zip(names, np.maximum(counts, 0), strict=True))
        return {name: WeeklyFit(place, found.get(name)) for name, place in places.items()}


def _days(place: Place, weeks_behind: int, width: int) -> Floats:
    level = np.append(place.data.level / place.data.unit, np.full(WEEK * weeks_behind, np.nan))
    return np.append(np.full(width, np.nan), level)[-width:]
