"""`epiloop plan`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import typer

from epiloop.app.data_options import SeriesFlags, refuse_with_a_scenario
from epiloop.app.fit_options import FitFlags, Horizon
from epiloop.app.long_runs import progress_bar
from epiloop.app.number_flags import refuse_grouped_digits
from epiloop.app.output import Json, Out, Report, Seed, Title, deliver, protect_input
from epiloop.app.place_options import PlaceFlags
from epiloop.app.plan_options import LimitFlags, PlanFileOrSettings, Risk, TradeOff, is_scenario
from epiloop.app.scenario_fit_options import ScenarioFlags
from epiloop.app.weekly_options import BedFlags, WeeklyFlags, was_typed
from epiloop.files.settings import holds_settings
from epiloop.model.errors import InputError

_REPORT = Path("epiloop-plan.html")


def plan(
    context: typer.Context,
    series: SeriesFlags,
    limits: LimitFlags,
    model: FitFlags,
    own: ScenarioFlags,
    several: PlaceFlags,
    beds: BedFlags,
    weekly: WeeklyFlags,
    file: PlanFileOrSettings = None,
    horizon: Horizon = 56,
    risk: Risk = 0.1,
    trade_off: TradeOff = False,
    seed: Seed = 0,
    as_json: Json = False,
    report: Report = None,
    title: Title = None,
    out: Out = None,
) -> None:
    """Find a restriction that keeps the load within capacity.

    It is the cheapest of the policies searched, or of all where the answer says that is proven.
    On data, it starts from the projection without further action.
    From a data file, it also writes epiloop-plan.html, unless --json or --report is given.
    Without --capacity, it says how many beds are needed.
    It exits with 3 where capacity cannot be held, and then gives the plan with the lowest peak.
    With --by, it does so if that is true of any place.
    """
    keywords = limits.keywords()
    if file is not None and is_scenario(file) and not holds_settings(file):
        typed = [name for name in ("risk", "seed") if was_typed(context, name)]
        typed += [*own.given, *beds.given, *weekly.given]
        typed += replace(model, population=None).given
        refuse_with_a_scenario(file, *series.given, *several.given, *typed)
        protect_input(file, report, out)
        from epiloop.api.planning import plan as plan_scenario
        from epiloop.api.scenarios import load

        if was_typed(context, "horizon"):
            keywords["horizon"] = horizon
        scenario = load(file, population=model.population)
        found = plan_scenario(scenario, population=model.population, **keywords)
        if trade_off and not hasattr(found, "trade_off"):
            raise InputError(f"{file}: --trade-off takes a sir or custom model. Use epiloop sweep.")
        deliver(found.trade_off() if trade_off else found, as_json, report, out, title)
        return

    if trade_off:
        raise InputError(
            f"{file or weekly.settings}: only a scenario takes --trade-off. Leave it out."
        )
    from epiloop.api.forecasting import Further
    from epiloop.api.weekly_run import prepare

    refuse_grouped_digits(limits.capacity or "")
    flags = (
        series.keywords() | vars(model) | own.settings() | vars(several) | vars(beds) | vars(limits)
    )
    flags |= {"horizon": horizon, "risk": risk, "seed": seed, "title": title}
    asked = weekly.merged(context, file, flags)
    several.require_by(asked.by)
    if keywords and not asked.has_capacity:
        limits.require_beds(str(asked.data))
    report = report or (None if as_json else _REPORT)
    weekly.check(file, asked, report, out)
    prepared = prepare(asked, as_of=series.as_of)
    with progress_bar("Places") as progress:
        no_action: Any = Further()
        ask = prepared.plan if asked.has_capacity else partial(prepared.forecast, no_action)
        result = weekly.compared(ask(scheduler=several.scheduler, progress=progress))
    weekly.save(asked)
    deliver(result, as_json, report, out, asked.title)
