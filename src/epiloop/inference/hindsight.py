"""What the filter's pass says about the past: fitted curves, scores, and whether it keeps up."""

from dataclasses import dataclass, replace

import numpy as np

from epiloop.inference.beds import beds_filled
from epiloop.inference.futures import Beds, Futures
from epiloop.inference.kalman import filtered_daily, smoothed
from epiloop.inference.observations import Observations, label
from epiloop.inference.prediction import report_quantiles
from epiloop.inference.scores import HORIZONS, Score, Trial, score, trials_from
from epiloop.inference.state_space import RT, H, Lanes, value_of
from epiloop.inference.weekdays import WEEK
from epiloop.model.arrays import Dates, Floats
from epiloop.model.series import Series

_REPEATS = 8  # states drawn for each lane
_WARM_UP = 28
_MISS = 1.5  # the ratio of reported to fitted, either way, that a fit may not reach
_BEYOND_CHANCE = 4.0  # standard deviations


@dataclass(frozen=True, eq=False)
class Band:
    """A median for each day, within its 90% interval."""

    low: Floats
    median: Floats
    high: Floats

    @classmethod
    def of(cls, draws: Floats) -> "Band":
        return cls(*np.quantile(draws, (0.05, 0.5, 0.95), axis=-1))


@dataclass(frozen=True, eq=False)
class History:
    """Each fitted day up to today, as all the data now see it. `load` is as in `Futures`."""

    dates: Dates
    load: Band
    rt: Band
    rt_without_response: Band


@dataclass(frozen=True)
class Skill:
    """Scores of weekly forecasts from the filter's own pass.

    Each starts from the state as it was known then, but with parameters fitted to all the data,
    so this flatters the model and is not a backtest.
    """

    overall: Score
    by_horizon: tuple[Score, ...]


def history(
    start: Lanes, data: Observations, beds: Beds | None, rng: np.random.Generator
) -> History:
    days, delay = len(data.dates), data.delay
    up_to_today = replace(
        data,
        counts=np.pad(data.counts, (0, delay), constant_values=np.nan),
        exposure=np.pad(data.exposure, (0, delay), "edge"),
    )
    beliefs = smoothed(filtered_daily(start, up_to_today)[0])
    beliefs = beliefs.take(np.tile(np.arange(start.mean.shape[1]), _REPEATS))
    state = beliefs.draw(rng)
    load = data.covers * np.exp(state[H, :days])
    if beds:
        before = beds_filled(data.level, beds.stay, data.level[0] * beds.stay)[-days]
        load = beds_filled(np.exp(state[H, delay:]), beds.stay, before)
    state, parameters = state[:, delay:], beliefs.parameters
    rt, unheeded = (value_of(RT, state, each) for each in (parameters, {**parameters, "a": 0.0}))
    return History(data.dates, Band.of(load), Band.of(rt), Band.of(unheeded))


def skill(
    start: Lanes, data: Observations, series: Series, rng: np.random.Generator
) -> Skill | None:
    """None where the series is too short to score a forecast."""
    daily, _ = filtered_daily(start, data)
    repeated = np.tile(np.arange(start.mean.shape[1]), _REPEATS)
    last = len(data.dates) - 1
    trials: list[Trial] = []
    for day in range(last - WEEK, _WARM_UP - 1, -WEEK):
        if np.isfinite(data.counts[day]):
            then = Lanes(daily.parameters, daily.mean[:, day], daily.covariance[:, :, day])
            futures = Futures.drawn(then.take(repeated), max(HORIZONS), rng)
            quantiles = report_quantiles(futures, data, np.array(HORIZONS), day, day - last)
            trials += trials_from(series, data.dates[day].item(), quantiles)
    if not trials:
        return None
    horizons = sorted({trial.horizon for trial in trials})
    return Skill(score(trials), tuple(score(trials, horizon) for horizon in horizons))


def recent_fit(
    start: Lanes, data: Observations, series: Series
) -> tuple[str | None, tuple[str, ...]]:
    """A refusal if the fit is far from the latest counts, and a note if they surprised it."""
    daily, surprises = filtered_daily(start, data)
    seen = np.flatnonzero(np.isfinite(data.counts))
    counts, dates = data.counts[seen], data.dates[seen]
    fitted = (np.median(np.exp(daily.mean[H]), axis=-1) * data.exposure)[seen]
    surprise = np.abs(np.median(surprises, axis=-1))[seen]
    week = max(1, int((seen > seen[-1] - WEEK).sum()))

    def apart(reported: Floats, expected: Floats) -> Floats:
        low, high = np.minimum(reported, expected), np.maximum(reported, expected)
        beyond_chance = high - low > _BEYOND_CHANCE * np.sqrt(data.unit * (expected + data.unit))
        return np.asarray((high > _MISS * low) & beyond_chance, dtype=np.float64)

    if data.events:  # single days of events are noisy, so the week is judged as a whole
        reported, expected, since = counts[-week:].sum(), fitted[-week:].sum(), dates[-week]
        missed = bool(apart(reported, expected))
    else:
        misses = apart(counts, fitted)[-week:]
        missed = bool(misses[-1] or misses.mean() > 0.4)
        worst = len(counts) - 1 - int(misses[::-1].argmax())
        reported, expected, since = counts[worst], fitted[worst], dates[worst]
    if missed:
        when = f"on {since}" if since == dates[-1] or not data.events else f"since {since}"
        return (
            f"{label(series)}: the fit misses the recent data, so a forecast cannot be trusted. "
            f"The file has {reported:,.6g} {when}, where the model has {expected:,.0f}. Look for "
            "incomplete days or a change in reporting, check --kind, or set --as-of before it."
        ), ()
    odd = np.flatnonzero(surprise[-week:] > _BEYOND_CHANCE) - week
    if not len(odd):
        return None, ()
    return None, (
        f"The count on {dates[odd[-1]]}, {counts[odd[-1]]:,.6g}, is far from what the days before "
        "led the model to expect, and is only partly believed. If it is right, the forecast may "
        "lag behind a change.",
    )
