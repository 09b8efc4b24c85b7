"""What the filter's pass says about the past: its fitted curves and its scores."""

from dataclasses import dataclass, replace

import numpy as np

from epiloop.inference.filtering.beds import beds_filled, beds_so_far
from epiloop.inference.filtering.futures import Beds, Futures
from epiloop.inference.filtering.kalman import filtered_daily, smoothed
from epiloop.inference.filtering.observations import Observations
from epiloop.inference.filtering.state_space import RT, RT_WITHOUT_RESPONSE, H, Lanes, value_of
from epiloop.inference.filtering.weekdays import WEEK
from epiloop.inference.prediction import report_quantiles
from epiloop.inference.scores import HORIZONS, INTERVAL, Score, Trial, score, trials_from
from epiloop.model.arrays import Dates, Floats
from epiloop.model.series import Series

_REPEATS = 8  # states drawn for each lane
_WARM_UP = 28


@dataclass(frozen=True, eq=False)
class Band:
    """A median for each day, within its 90% interval."""

    low: Floats
    median: Floats
    high: Floats

    @classmethod
    def of(cls, draws: Floats) -> "Band":
        return cls(*np.quantile(draws, INTERVAL, axis=-1))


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
        before = beds_so_far(data, beds.stay)[-days - 1]
        load = beds_filled(np.exp(state[H, delay:]), beds.stay, before)
    state, parameters = state[:, delay:], beliefs.parameters
    rt, unheeded = value_of(RT, state, parameters), value_of(RT_WITHOUT_RESPONSE, state, parameters)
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
