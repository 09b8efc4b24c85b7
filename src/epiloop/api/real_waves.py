"""The dates and limits of a fitted wave that is to be replayed, checked."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from epiloop.api import data_limits
from epiloop.control.closed_loop.real_wave import AFTERMATH_DAYS, RealWave, real_wave
from epiloop.control.closed_loop.simulated import Counting
from epiloop.forecasting.models.behavioural.scenario import behavioural
from epiloop.forecasting.models.flat import FlatFit
from epiloop.forecasting.models.scenario.posterior import Posterior, ScenarioForecaster
from epiloop.forecasting.place import Place
from epiloop.model.dates import typed_date
from epiloop.model.errors import InputError

_LONGEST_WAVE, _LEAST_HISTORY = 182, 14


def _fitted(place: Place) -> Posterior:
    return ScenarioForecaster(behavioural).fit({"": place})[""]


def wave_of(
    fitted: Posterior,
    start: date | str | None,
    end: date | str | None,
    capacity: data_limits.Capacity,
    limits: Mapping[str, Any],
    counting: Counting,
) -> tuple[Posterior, RealWave]:
    """The fit that gives the truth, to the counts up to four weeks after the end, and its world."""
    whole = fitted.given
    if start is None:
        raise InputError("--to needs --from, the date of the first decision.")
    if limits["horizon"] is not None:
        raise InputError("--horizon does not go with --from. Give the last date in --to.")
    first = typed_date(start, "--from")
    last = whole.as_of if end is None else typed_date(end, "--to")
    counted = f"The counts run from {whole.series.dates[0]} to {whole.as_of}."
    if not first < last <= whole.as_of:
        raise InputError(f"--from {first} must be before --to {last}, within the file. {counted}")
    if (last - first).days > _LONGEST_WAVE:
        raise InputError(
            f"--from {first} to {last} is {(last - first).days} days, and a replay of real counts "
            f"can have {_LONGEST_WAVE}. Give an earlier --to."
        )
    if (first - whole.series.dates[0].item()).days < _LEAST_HISTORY:
        raise InputError(f"--from needs {_LEAST_HISTORY} days of counts before it. {counted}")
    posterior, until = fitted, last + timedelta(AFTERMATH_DAYS)
    if until < whole.as_of or not whole.settings.scenario:
        posterior = _fitted(whole.until(until))
    if (fitted_from := posterior.place.data.dates[0].item()) > first:
        raise InputError(f"The counts of this wave begin on {fitted_from}. Give a later --from.")
    if whole.settings.scenario and (origin := posterior.problem.date) >= first:
        raise InputError(f"The scenario begins on {origin}. Give a later --from.")
    return posterior, wave_from(posterior, first, (last - first).days, capacity, limits, counting)


def wave_from(
    posterior: Posterior,
    first: date,
    days: float,
    capacity: data_limits.Capacity,
    limits: Mapping[str, Any],
    counting: Counting,
) -> RealWave:
    place, step = posterior.given, 7 if limits["step"] is None else limits["step"]
    # The planner's steps come on top of the measures, so no level is in force on their scale.
    unmeasured = FlatFit(replace(place, settings=replace(place.settings, measures=())))
    given = {**limits, "horizon": days, "step": step, "lead_time": limits["lead_time"] or 0}
    rules = data_limits.checked_rules(**given, fitted=unmeasured)
    rules = replace(rules, horizon=rules.step * -(-rules.horizon // rules.step))
    daily = data_limits.daily_capacity(capacity, first, 4 * data_limits.MOST_DAYS)
    return real_wave(posterior, first, rules, daily, counting.noise, counting.late)
