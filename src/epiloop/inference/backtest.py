"""Forecasts from past dates, each made from the data up to it, and their scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from epiloop.inference.filtering.priors import DEFAULTS, NO_RESPONSE, Defaults
from epiloop.inference.forecast import weekly_quantiles
from epiloop.inference.posterior import sample_posterior
from epiloop.inference.scores import HORIZONS, Score, Trial, score, trials_from
from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError
from epiloop.model.series import Series

OURS, UNRESPONSIVE, FLAT = "epiloop", "no_response", "flat"
MODELS = (OURS, UNRESPONSIVE, FLAT)
HISTORY_DAYS = 60
_STALE_DAYS = 7


@dataclass(frozen=True)
class Settings:
    population: float | None = None
    share: float | None = None
    stay: float | None = None
    seed: int = 0
    defaults: Defaults = DEFAULTS


@dataclass(frozen=True, eq=False)
class Record:
    """One place's forecasts (horizon, level) by origin, and each model's trials.

    `refused` holds the reason for each origin that could not be fitted. `doubted` counts those
    at which `forecast` would have said that the fit misses the recent data; they are scored.
    """

    series: Series
    forecasts: Mapping[date, Floats]
    trials: Mapping[str, Sequence[Trial]]
    refused: Sequence[str]
    doubted: int


def origins(series: Series, start: date | None, end: date | None, every: int) -> list[date]:
    """Every `every` days from `start`: the latest date with a count, where it can be scored."""
    dates = series.dates[series.values >= 0]
    if not len(dates):
        return []
    earliest = dates[0] + HISTORY_DAYS
    if earliest > dates[-1]:
        return []
    first = dates[dates >= earliest][0] if start is None else np.datetime64(start)
    last = dates[-1] if end is None else min(np.datetime64(end), dates[-1])
    wanted = np.arange(first, last + 1, every)
    wanted = wanted[wanted >= earliest]
    latest = dates[np.searchsorted(dates, wanted, side="right") - 1]
    fresh = wanted - latest < max(_STALE_DAYS, series.step_days)
    found = np.unique(latest[fresh & (latest >= earliest)])
    scored = np.isin(found[:, None] + np.array(HORIZONS), dates).any(axis=1)
    return list(found[scored].tolist())


def record(series: Series, day: date, settings: Settings) -> Record:
    """The record of one origin."""
    known = series.until(day)
    given = (settings.population, settings.share, settings.stay, settings.seed)
    try:
        posterior = sample_posterior(known, *given, settings.defaults)
    except InputError as error:
        return Record(series, {}, dict.fromkeys(MODELS, ()), [str(error)], 0)
    forecast = weekly_quantiles(posterior)
    unresponsive = weekly_quantiles(sample_posterior(known, *given, NO_RESPONSE))
    ours = trials_from(series, day, forecast)
    trials = {
        OURS: ours,
        UNRESPONSIVE: trials_from(series, day, unresponsive),
        FLAT: [replace(trial, quantiles=trial.baseline) for trial in ours],
    }
    return Record(series, {day: forecast}, trials, [], int(posterior.misfit is not None))


def joined(series: Series, records: Sequence[Record]) -> Record:
    """One place's record, from those of its origins."""
    return Record(
        series,
        {day: forecast for each in records for day, forecast in each.forecasts.items()},
        {model: [trial for each in records for trial in each.trials[model]] for model in MODELS},
        [reason for each in records for reason in each.refused],
        sum(each.doubted for each in records),
    )


def pooled(records: Sequence[Record], model: str, horizon: int | None = None) -> Score:
    """Scores over all places. Relative WIS is the geometric mean of the places' own."""
    each = [place.trials[model] for place in records]
    each = [trials for trials in each if any(horizon in (None, one.horizon) for one in trials)]
    ratios = np.array([score(trials, horizon).relative_wis for trials in each])
    ratios = ratios[ratios > 0]
    relative = float(np.exp(np.log(ratios).mean())) if len(ratios) else np.nan
    return replace(
        score([one for trials in each for one in trials], horizon), relative_wis=relative
    )
