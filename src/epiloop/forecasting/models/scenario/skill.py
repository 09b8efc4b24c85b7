"""Scores of forecasts from a filter's own pass."""

from dataclasses import dataclass, replace

import numpy as np

from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.forecasting.scoring import HORIZONS, LEVELS, Score, Trial, score, trials_from
from epiloop.inference.likelihood.filter import Filter
from epiloop.inference.problem import taken
from epiloop.model.spans import WEEK

_DRAWS, _REPEATS = 32, 16
_WARM_UP = 28


@dataclass(frozen=True)
class Skill:
    """Scores of weekly forecasts.

    Each starts from the state as it was known then, but with parameters fitted to all the data,
    so this flatters the model and is not a backtest.
    """

    overall: Score
    by_horizon: tuple[Score, ...]


def skill(posterior: Posterior) -> Skill | None:
    """None without drift, or where the series is too short to score a forecast."""
    problem, place, ahead = posterior.problem, posterior.given, np.array(HORIZONS)
    if not isinstance(posterior.likelihood, Filter):
        return None
    values, rng, first = taken(posterior.values, slice(_DRAWS)), posterior.rng(), problem.targets[0]
    days, which = posterior.likelihood.each_day(values), np.tile(np.arange(_DRAWS), _REPEATS)
    plain = posterior.sample(len(which), 0, place.settings.seed)
    spans = np.ones(len(first.times)) if first.since is None else first.times - first.since
    usual = first.times[spans * first.factor < 1.9 * place.data.covers]
    series, trials = replace(place.series, releases=None), list[Trial]()
    for day in range(problem.today - WEEK, _WARM_UP, -WEEK):
        if day in usual:
            back, date = problem.today - day, problem.dates(day, day + 1)
            left = np.resize(1 - problem.measures.on(date, values)[0], len(which))
            paths = replace(
                plain,
                trajectories=days[day].futures(which, np.tile(left, (ahead[-1], 1)), rng),
                earlier=place.data.level[: max(1, len(place.data.level) - back)],
                exposure=posterior.exposure_on(np.arange(ahead[-1] + 1) - back),
            )
            quantiles = np.quantile(paths.reports(np.zeros(ahead[-1]), ahead), LEVELS, axis=0).T
            trials += trials_from(series, series.until(date[0].item()), quantiles)
    if not trials:
        return None
    horizons = sorted({trial.horizon for trial in trials})
    return Skill(score(trials), tuple(score(trials, horizon) for horizon in horizons))
