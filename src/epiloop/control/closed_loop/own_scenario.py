"""What a planner who fits a user's scenario is told, and when there can be no such planner."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from epiloop.control.closed_loop.world import Setting
from epiloop.forecasting.models.scenario.matching import require_restriction
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.model.errors import InputError
from epiloop.model.measures import Measure
from epiloop.model.scenario import Model, Scenario

# Names in priors that are read off the first column, and change their meaning with it.
_OF_FIRST_COLUMN = {
    *("events", "one_count", "first_count", "first_growth", "highest_count", "last_count"),
    *("total_count", "earlier_count", "first_wave"),
}
_ROUNDED_AWAY = 100  # below this, rounding a rate or an average costs over half a percent


def require_replayable(posterior: Posterior) -> None:
    scenario, place = posterior.scenario, posterior.place
    require_restriction(scenario, "a replay's restrictions")
    in_shares = posterior.problem.people == 1 and not scenario.model.load_is_count
    if in_shares or (not place.data.whole and place.seen()[1].max() < _ROUNDED_AWAY):
        raise InputError(
            "a replay counts whole people, and this fit is to shares or rates. Fit counts, with "
            "--population."
        )
    uncertainty = scenario.uncertainty
    if place.beds and "events" not in uncertainty.names:
        raise InputError(
            "the planner would count the beds that --stay fills, which the model does not have. "
            "Leave --stay out, or make the beds a compartment and the load."
        )
    used = sorted(uncertainty.names & _OF_FIRST_COLUMN)
    if not posterior.is_load and (used or uncertainty.options.window):
        raise InputError(
            f"{used[0] if used else 'fit.window'} is read off the first column, which for the "
            "planner is the load. Make the first --match a count of the load."
        )


def require_fitting_planner(model: Scenario[Model], truth: Scenario[Model]) -> None:
    require_restriction(model, "a replay's restrictions")
    if model.interventions and truth.interventions:
        raise InputError(
            "interventions: the planner is told those of the truth, so these would count twice. "
            "Leave them out."
        )


def with_own_scenario(setting: Setting, posterior: Posterior) -> Setting:
    """The planner keeps the real columns and measures from before the start, and counts the load.

    Without drift, nothing else in a scenario could explain what those measures did.
    """
    scenario, problem = posterior.scenario, posterior.problem
    place, default = posterior.given.until(setting.start), scenario.uncertainty.options.match
    others = place.others
    told = replace(setting.told, likelihood=problem.likelihood)
    if not posterior.is_load:
        others = ((place.series, told.formula or default), *others)
        options = {key: value for key, value in scenario.fit.items() if key != "match"}
        scenario, told = replace(scenario, fit=options), replace(told, formula=None)
    if not problem.options.window:
        scenario = replace(scenario, date=problem.date)
    measures = _sized_measures(posterior, setting)
    return replace(
        setting,
        told=replace(told, scenario=scenario, measures=measures),
        scheduled=np.full(len(setting.capacity), measures[-1].level if measures else 0.0),
        others=others,
        counted=posterior.is_load,
    )


def _sized_measures(posterior: Posterior, setting: Setting) -> tuple[Measure, ...]:
    """Those before the start. A size that was not given is estimated from the counts up to then."""
    place = posterior.given.until(setting.start)
    place = replace(place, settings=place.settings.known_on(setting.start - timedelta(1)))
    if all(each.level is not None for each in place.settings.measures):
        return place.settings.measures
    then = Posterior(place, posterior.scenario)
    levels = then.measures.stated(then.drawn.values).values()
    pairs = zip(then.measures.measures, levels, strict=True)
    return tuple(Measure(each.date, float(level[0])) for each, level in pairs)
