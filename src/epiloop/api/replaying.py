"""`replay`: planning again at every step, in closed loop with a simulated truth."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from epiloop.api import data_limits
from epiloop.api.capacities import require_reachable_capacity
from epiloop.api.cluster import map_items
from epiloop.api.fit_settings import GivenScenario, fit_settings
from epiloop.api.fitting import Fit
from epiloop.api.posterior_fit import PosteriorFit
from epiloop.api.real_waves import wave_from, wave_of
from epiloop.api.result import Result
from epiloop.api.scenarios import as_scenario, naming_the_file
from epiloop.control.closed_loop.comparison import Comparison, compare
from epiloop.control.closed_loop.own_scenario import require_fitting_planner, require_replayable
from epiloop.control.closed_loop.real_wave import RealWave, informed_steps
from epiloop.control.closed_loop.simulated import Counting, world_and_plan
from epiloop.control.closed_loop.threshold import Rule
from epiloop.control.closed_loop.world import Outcome
from epiloop.forecasting.models.behavioural.central import central_scenario
from epiloop.model.errors import InputError
from epiloop.model.limits import Control, Levels
from epiloop.model.scenario import Model, Scenario
from epiloop.model.values import single, whole_number
from epiloop.views.data.notes import fit_notes
from epiloop.views.scenario.replay import ReplayView

if TYPE_CHECKING:
    import polars as pl

    from epiloop.forecasting.models.scenario.posterior import Posterior
    from epiloop.views.document import Chart, Section, Summary

MOST_RUNS = 200
_PEOPLE = 1e6
_DATA_DAYS, _PAST_DAYS = 182, 240
_LONGEST_DAYS = {"step": 91, "late": 60}
_TAKEN = {
    *("capacity", "capacity_changes", "max_restriction", "step", "levels", "min_stay"),
    *("lead_time", "horizon", "compliance"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay(Result):
    """How five ways of deciding fare against one simulated truth.

    Attributes:
        runs: The runs, which differ in the noise of their counts.
        days: The days in which decisions are made.
        step: The days between decisions.
        late: The days by which counts are late.
        noise: The standard deviation of a count, as a share of the true load.
        risk: The accepted chance of passing capacity.
        replanning: Fitting and planning again at every step.
        informed: The cheapest plan with the same steps, by someone who knows the truth.
        threshold: The on/off rule.
        fixed: The plan made from the first counts and never changed.
        no_action: No restriction.
        threshold_rule: The on/off rule's `trigger`, in capacities, and its `restriction`.
        notes: What a reader must know about the truth and the comparison.
    """

    _KEYS = (
        *("runs", "days", "step", "late", "noise", "risk"),
        *("replanning", "informed", "threshold", "fixed", "no_action", "threshold_rule"),
    )

    runs: int
    days: int
    step: int
    late: int
    noise: float
    risk: float
    replanning: Outcome
    informed: Outcome
    threshold: Outcome
    fixed: Outcome
    no_action: Outcome
    threshold_rule: Rule
    notes: tuple[str, ...] = field()
    _view: ReplayView = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        """Each `strategy`, `run` and `day`, with the true `load`, `capacity` and `restriction`.

        Loads are counts of people. The days go on after the last decision, if there is no horizon.
        """
        import polars as pl

        parts = []
        for strategy, runs in self._view.found.runs.items():
            run, day = np.indices(runs.load.shape).reshape(2, -1)
            columns = {
                "run": run + 1,
                "day": day,
                "load": runs.load.ravel(),
                "capacity": runs.setting.capacity[day],
                "restriction": runs.daily.ravel(),
            }
            parts.append(pl.DataFrame(columns).select(pl.lit(strategy).alias("strategy"), pl.all()))
        return pl.concat(parts)

    def chart(self) -> Chart:
        """The true load under each strategy in a typical run, with its counts and capacity."""
        return self._view.chart()

    def _summary(self) -> Summary:
        return self._view.summary()

    def _sections(self) -> Sequence[Section]:
        return self._view.sections()


def replay(
    truth: Model | Scenario[Model] | Fit | PosteriorFit,
    initial: Mapping[str, ArrayLike] | None = None,
    *,
    capacity: data_limits.Capacity | None = None,
    population: float | None = None,
    noise: float | None = None,
    late: int | None = None,
    runs: int | None = None,
    risk: float = 0.1,
    horizon: float | None = None,
    step: float | None = None,
    max_restriction: float | None = None,
    levels: Levels | None = None,
    min_stay: float | None = None,
    lead_time: float | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    scenario: GivenScenario | None = None,
    likelihood: str | None = None,
) -> Replay:
    """Observe a simulated epidemic, fit, plan, apply the first step, and go round again.

    Args:
        truth: A model or scenario whose unit of time is a day, or a `fit`, whose central model is
            then the truth. Limits that are left out here come from a scenario's `[control]`.
            Given the fit of a scenario, the planner fits that scenario too.
        initial: The shares at time 0, for a model.
        capacity: A share of the population, or for a fit a number in the column's units. One that
            changes is a list of pairs of a time and a value.
        population: The people that a scenario's shares are of; by default a million.
        noise: The standard deviation of a count, as a share of the true load: 0.1 by default.
        late: The days until a day's count is known: 3 by default.
        runs: The number of runs, each with its own noise: 5 by default.
        risk: The accepted chance of passing capacity in a run.
        horizon: The days to replay. By default a scenario runs until its epidemic is over, and a
            fit for 182 days.
        step: The days between decisions; by default 7.
        max_restriction: The largest cut in transmission allowed, from 0 to 1. For a fit the
            default is 0.8.
        levels: The only cuts allowed, as a list or by name.
        min_stay: The fewest days in one of `levels`.
        lead_time: The days until a decision takes effect, rounded up to whole steps.
        seed: The seed of the noise and of the planner's draws.
        scheduler: The address of a Dask scheduler, whose workers then share the runs.
        start: With a fit, replay the real wave from this date. Its measures from then on are taken
            out, and the planner's take their place. The counts keep their real errors, so `noise`
            and `late` are then 0 by default, and there is one run.
        end: The date on which decisions stop; by default, that of the last count.
        scenario: Against a simulated truth: a scenario with priors, or its file, that the planner
            fits in place of the built-in model. The counts are matched to its load.
        likelihood: For `scenario`, as in `fit`.

    Returns:
        A `Replay`, with the outcome of each of five ways of deciding.

    Example:
        >>> model, start = epiloop.SIR(0.3, 0.15), {"S": 0.999, "I": 0.001}
        >>> epiloop.replay(model, start, capacity=0.05, horizon=14, runs=1).no_action.cost
        0.0
    """
    real = start is not None or end is not None
    counted = real and not (isinstance(truth, PosteriorFit) and not truth.posterior.is_load)
    noise = (0.0 if counted else 0.1) if noise is None else noise
    late = (0 if counted else 3) if late is None else late
    runs = (1 if counted else 5) if runs is None else runs
    risk, seed = data_limits.checked_risk(risk), data_limits.checked_seed(seed)
    runs, late = (
        whole_number(runs, "runs", 1, MOST_RUNS),
        whole_number(late, "late", 0, _LONGEST_DAYS["late"]),
    )
    counting = Counting(_PEOPLE, single(noise, "noise", 0, 1), late, np.zeros(0))
    limits: dict[str, Any] = {"horizon": horizon, "step": step, "max_restriction": max_restriction}
    limits |= {"levels": levels, "min_stay": min_stay, "lead_time": lead_time}
    notes: tuple[str, ...] = ()
    mapping = partial(map_items, scheduler=scheduler, threaded=True)
    if isinstance(truth, Fit | PosteriorFit):
        if initial is not None or population is not None:
            raise InputError("A fit has its own start and population. Give population to `fit`.")
        if scenario is not None or likelihood is not None:
            raise InputError("A fit has its own model. Give scenario and likelihood to `fit`.")
        if capacity is None:
            raise InputError("capacity: a replay needs the number of beds, as in --capacity 300.")
    elif real:
        raise InputError("--from and --to replay a real wave, so they need a data file.")
    if isinstance(truth, PosteriorFit) or (real and isinstance(truth, Fit)):
        assert capacity is not None
        wave, notes = _fitted_wave(truth, start, end, capacity, limits, counting)
        found = compare(wave, informed_steps(wave), runs, risk, seed, mapping)
        return _result(found, ReplayView(found, None, truth._fitted.place.load_name), notes)
    if isinstance(truth, Fit):
        assert capacity is not None
        if max_restriction is None and levels is None:
            limits["max_restriction"] = data_limits.STRONGEST
        fitted, counting = _from_fit(truth._posterior, capacity, counting)
        simulated, notes = as_scenario(fitted, None, **limits), truth.notes
        name = truth._posterior.place.load_name
    else:
        if population is None and isinstance(truth, Scenario):
            population = truth.population
        planner = fit_settings(scenario=scenario, likelihood=likelihood, seed=seed)
        if planner.scenario:
            counting = replace(counting, planner=planner)
            population = planner.population if population is None else population
        if population is not None:
            counting = replace(counting, people=single(population, "population", 1, 1e11))
        simulated = as_scenario(truth, initial, None, population, capacity=capacity, **limits)
        require_reachable_capacity(simulated)
        if planner.scenario:
            with naming_the_file(planner.scenario):
                require_fitting_planner(planner.scenario, simulated)
        simulated, name = _with_load_as_share(simulated, counting.people), ""
    with naming_the_file(simulated):
        simulated = _replayable(simulated, counting.people)
        logging.getLogger("epiloop").info("Planning with the truth known.")
        found = compare(*world_and_plan(simulated, counting), runs, risk, seed, mapping)
    return _result(found, ReplayView(found, simulated, name), notes)


def _fitted_wave(
    fit: Fit | PosteriorFit,
    start: date | str | None,
    end: date | str | None,
    capacity: data_limits.Capacity,
    limits: Mapping[str, Any],
    counting: Counting,
) -> tuple[RealWave, tuple[str, ...]]:
    """The world, and the notes of the fit that it rests on."""
    if isinstance(fit, Fit):
        posterior, wave = wave_of(fit._posterior, start, end, capacity, limits, counting)
        return wave, fit_notes(posterior)
    with naming_the_file(fit.posterior.scenario):
        require_replayable(fit.posterior)
    if start is not None or end is not None:
        posterior, wave = wave_of(fit.posterior, start, end, capacity, limits, counting)
        return wave, PosteriorFit(posterior).notes
    days = _DATA_DAYS if limits["horizon"] is None else limits["horizon"]
    today = fit._trusted.place.as_of
    return wave_from(fit.posterior, today, days, capacity, limits, counting), fit.notes


def _result(found: Comparison, view: ReplayView, notes: tuple[str, ...]) -> Replay:
    setting = found.world.setting
    return Replay(
        runs=len(found.counts),
        days=setting.days,
        step=setting.step,
        late=setting.late,
        noise=found.world.noise,
        risk=found.risk,
        threshold_rule=found.rule,
        notes=(*notes, *view.notes()),
        _view=view,
        **found.outcomes,
    )


def _from_fit(
    posterior: Posterior, capacity: data_limits.Capacity, counting: Counting
) -> tuple[Scenario[Model], Counting]:
    """The central model, with the fitted curve as its past."""
    scenario, beds = central_scenario(posterior), posterior.place.beds
    people = posterior.problem.people * (1 if beds else posterior.place.data.covers)
    daily = data_limits.daily_capacity(capacity, posterior.place.as_of, 10 * data_limits.MOST_DAYS)
    changes = [(int(day), daily[day] / people) for day in np.flatnonzero(np.diff(daily, prepend=0))]
    control = Control(capacity=changes[0][1], capacity_changes=changes[1:], horizon=_DATA_DAYS)
    curve = posterior.history.load.median[-_PAST_DAYS - 1 : -1]
    counting = replace(counting, people=people, past=curve, place=posterior.place)
    return replace(scenario, control=control), counting


def _with_load_as_share(scenario: Scenario[Model], people: float) -> Scenario[Model]:
    """A replay multiplies the load by the people, so one that is in beds is first divided."""
    model: Any = scenario.model
    control = scenario.control
    if not model.load_is_count or control.capacity is None:
        return scenario
    if model.by_group:
        model = replace(model, hospital_risk=np.asarray(model.hospital_risk) / people)
    else:
        model = replace(model, load=f"({model.load})/{people!r}")
    later = [(when, beds / people) for when, beds in control.capacity_changes]
    shares = replace(control, capacity=np.divide(control.capacity, people), capacity_changes=later)
    return replace(scenario, model=model, control=shares)


def _replayable(scenario: Scenario[Model], people: float) -> Scenario[Model]:
    control = scenario.control
    if scenario.model.by_incentive:
        raise InputError("model: a 'sis-game' has no restriction to replay. Use plan instead.")
    control.require_meaning(scenario.model)
    if scenario.shape or control.shape:
        raise InputError("A replay takes one scenario, not an array. Call it once for each.")
    if others := sorted({*control.given} - _TAKEN):
        raise InputError(
            f"{others[0]}: a replay only seeks the least uniform restriction that keeps a "
            "capacity. Leave this key out."
        )
    if control.capacity is None:
        raise InputError("capacity: a replay needs one. Give it as a share of the population.")
    if (beds := people * float(np.asarray(control.capacity))) < 1:
        raise InputError(
            f"capacity: it is {beds:.2g} people, too few to count. Raise it, or the population."
        )
    step = whole_number(control.step or 7, "step", 1, _LONGEST_DAYS["step"])
    return replace(scenario, control=replace(control, step=step))
