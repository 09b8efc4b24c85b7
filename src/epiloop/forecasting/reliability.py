"""Whether stated chances of passing a capacity came true."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from epiloop.forecasting.beds import beds_so_far
from epiloop.forecasting.observations import observe
from epiloop.forecasting.place import Place
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError
from epiloop.model.series import Series
from epiloop.model.spans import WEEK

MULTIPLES = (1.25, 2.0, 4.0)
CHANCE_DAYS = 56
_EDGES = (0.0, 0.05, 0.15, 0.35, 0.65, 0.85, 1.0)


@dataclass(frozen=True)
class StatedChance:
    """The chance of passing `multiple` times the day's load, and whether that happened."""

    multiple: float
    stated: float
    passed: bool


@dataclass(frozen=True)
class CapacityScore:
    """For a capacity of `multiple` times the day's load: the mean chance, and how often it held.

    `brier` is the mean squared difference between a chance and its outcome, 0 or 1.
    """

    multiple: float
    forecasts: int
    stated: float
    observed: float
    brier: float


@dataclass(frozen=True)
class ReliabilityBin:
    """The chances from `low` up to `high`: their mean, and the share that came true."""

    low: float
    high: float
    forecasts: int
    stated: float
    observed: float


def stated_chances(place: Place, load: Floats, whole: Series) -> list[StatedChance]:
    """`load` (draw, day) against the later counts in `whole`. Empty where those end too soon."""
    origin, step = np.datetime64(place.as_of), place.data.step
    if place.fitted_load:  # no count shows whether it passed
        return []
    try:
        data = observe(replace(whole, releases=None).until((origin + CHANCE_DAYS).item()))
    except InputError:
        return []
    days = int((data.dates[-1] - origin).astype(np.int64))
    if days <= CHANCE_DAYS - max(step, WEEK):
        return []
    seen = data.level * data.covers
    if place.beds:
        seen = beds_so_far(data, place.beds.stay)
    elif data.events and step < WEEK:  # the load is what lies under the weekday pattern
        seen = np.convolve(seen, np.ones(WEEK) / WEEK, "valid")
    today, top, peaks = seen[-days - 1], seen[-days:].max(), load[:, 1 : days + 1].max(axis=1)
    return [
        StatedChance(multiple, float(np.mean(peaks > multiple * today)), top > multiple * today)
        for multiple in (MULTIPLES if today > 0 else ())
    ]


def brier_score(chances: Sequence[StatedChance]) -> float | None:
    errors = [(chance.stated - chance.passed) ** 2 for chance in chances]
    return float(np.mean(errors)) if errors else None


def by_capacity(chances: Sequence[StatedChance]) -> tuple[CapacityScore, ...]:
    groups = {each: [one for one in chances if one.multiple == each] for each in MULTIPLES}
    return tuple(
        CapacityScore(multiple, *_means(group), brier_score(group) or 0.0)
        for multiple, group in groups.items()
        if group
    )


def reliability(chances: Sequence[StatedChance]) -> tuple[ReliabilityBin, ...]:
    bins = {
        (low, high): [one for one in chances if low <= min(one.stated, 0.999) < high]
        for low, high in pairwise(_EDGES)
    }
    return tuple(ReliabilityBin(low, high, *_means(x)) for (low, high), x in bins.items() if x)


def _means(chances: Sequence[StatedChance]) -> tuple[int, float, float]:
    stated, observed = np.mean([(one.stated, one.passed) for one in chances], axis=0).tolist()
    return len(chances), stated, observed
