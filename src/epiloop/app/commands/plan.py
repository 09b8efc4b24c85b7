"""`epiloop plan`."""

from pathlib import Path
from typing import Any

import typer

from epiloop.app import data_options, fit_options, plan_options
from epiloop.app.output import Json, Out, Report, Seed, deliver, protect_input
from epiloop.model.errors import InputError

_REPORT = Path("epiloop-plan.html")
_FOR_DATA_ONLY = {
    *("column", "date_column", "where", "sum", "sheet", "kind", "as_of", "date_order"),
    *("population", "share", "stay", "risk", "seed"),
}


def plan(
    context: typer.Context,
    file: plan_options.PlanFile,
    column: data_options.Column = None,
    capacity: plan_options.ChangingCapacity = None,
    date_column: data_options.DateColumn = None,
    where: data_options.Where = None,
    sum: data_options.Sum = False,
    sheet: data_options.Sheet = None,
    kind: data_options.KindOption = "occupancy",
    as_of: data_options.AsOf = None,
    date_order: data_options.DateOrder = None,
    population: fit_options.Population = None,
    share: fit_options.Share = None,
    stay: fit_options.Stay = None,
    horizon: fit_options.Horizon = 56,
    risk: plan_options.Risk = 0.1,
    max_restriction: plan_options.MaxRestriction = None,
    step: plan_options.Step = None,
    levels: plan_options.Levels = None,
    min_stay: plan_options.MinStay = None,
    lead_time: plan_options.LeadTime = None,
    trade_off: plan_options.TradeOff = False,
    seed: Seed = 0,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Find the least restriction that keeps the load within capacity.

    From a data file, it also writes epiloop-plan.html, unless --json or --report is given.
    It exits with 3 where capacity cannot be held, and then gives the plan with the lowest peak.
    """
    given = {
        "capacity": plan_options.parse_capacity(capacity),
        "max_restriction": max_restriction,
        "step": step,
        "levels": plan_options.parse_levels(levels),
        "min_stay": min_stay,
        "lead_time": lead_time,
    }
    limits: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if file.lower().endswith(".toml"):
        _refuse_data_flags(context, file)
        protect_input(file, report, out)
        from epiloop.api.planning import plan as plan_scenario
        from epiloop.api.scenarios import load

        if _typed(context, "horizon"):
            limits["horizon"] = horizon
        found = plan_scenario(load(file), **limits)
        if trade_off and not hasattr(found, "trade_off"):
            raise InputError(f"{file}: --trade-off takes a sir or custom model. Use epiloop sweep.")
        deliver(found.trade_off() if trade_off else found, as_json, report, out)
        return

    if trade_off:
        raise InputError(f"{file}: only a scenario takes --trade-off. Leave it out.")
    if capacity is None:
        raise InputError(f"{file}: a plan needs the number of beds. Add it, as in --capacity 300.")
    report = report or (None if as_json else _REPORT)
    protect_input(file, report, out)
    from epiloop.api.fitting import fit

    series = data_options.read_series(
        file, column, date_column, where, sum, sheet, kind, as_of, date_order
    )
    fitted = fit(series, population=population, share=share, stay=stay, seed=seed)
    deliver(fitted.plan(horizon=horizon, risk=risk, seed=seed, **limits), as_json, report, out)


def _typed(context: typer.Context, name: str) -> bool:
    return getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE"


def _refuse_data_flags(context: typer.Context, file: str) -> None:
    typed = [
        option.opts[0]
        for option in context.command.params
        if option.name in _FOR_DATA_ONLY and _typed(context, option.name)
    ]
    if typed:
        raise InputError(
            f"{file} is a scenario, and only a data file takes {', '.join(typed)}. "
            "Leave that out, and set the model and its limits in the scenario."
        )
