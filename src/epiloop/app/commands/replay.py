"""`epiloop replay`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiloop.app import data_options, fit_options, plan_options
from epiloop.app.long_runs import Scheduler
from epiloop.app.output import Json, Out, Report, Seed, deliver, protect_input
from epiloop.model.errors import InputError

if TYPE_CHECKING:
    from epiloop.api.fitting import Fit
    from epiloop.model.scenario import Model, Scenario

_Noise = Annotated[
    float, typer.Option(metavar="SHARE", help="The error of a count, as a share of the true load.")
]
_Late = Annotated[int, typer.Option(metavar="DAYS", help="The time until a count is known.")]
_Runs = Annotated[int, typer.Option(metavar="COUNT", help="Runs, each with its own noise.")]
_Horizon = Annotated[
    int | None,
    typer.Option(
        metavar="DAYS", help="The time to replay.  [default: the epidemic; on data, 182 days]"
    ),
]
_Step = Annotated[
    int | None, typer.Option(metavar="DAYS", help="The time between decisions.  [default: 7]")
]


def replay(
    file: plan_options.PlanFile,
    column: data_options.Column = None,
    capacity: plan_options.ChangingCapacity = None,
    noise: _Noise = 0.1,
    late: _Late = 3,
    runs: _Runs = 5,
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
    horizon: _Horizon = None,
    risk: plan_options.Risk = 0.1,
    max_restriction: plan_options.MaxRestriction = None,
    step: _Step = None,
    levels: plan_options.Levels = None,
    min_stay: plan_options.MinStay = None,
    lead_time: plan_options.LeadTime = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Fit and plan again every week, against a simulated epidemic.

    The truth is a scenario, or the model fitted to a data file. The planner sees only its noisy,
    late counts, and is compared with four other ways of deciding.
    """
    protect_input(file, report, out)
    given: dict[str, Any] = {
        "capacity": plan_options.parse_capacity(capacity),
        "levels": plan_options.parse_levels(levels),
    }
    given |= {"noise": noise, "late": late, "runs": runs, "risk": risk, "horizon": horizon}
    given |= {"step": step, "max_restriction": max_restriction, "min_stay": min_stay}
    reading = (column, date_column, where, sum, sheet, kind, as_of, date_order)
    truth: Scenario[Model] | Fit
    if file.lower().endswith(".toml"):
        flags = [
            "column",
            "date-column",
            "where",
            "sum",
            "sheet",
            "kind",
            "as-of",
            "date-order",
            "share",
            "stay",
        ]
        for flag, value in zip(flags, (*reading, share, stay), strict=True):
            if value and (flag, value) != ("kind", "occupancy"):
                raise InputError(f"{file} is a scenario, and --{flag} is for data. Leave it out.")
        from epiloop.api.scenarios import load

        truth, given["population"] = load(file), population
    else:
        if capacity is None:
            raise InputError(f"{file}: a replay needs the number of beds, as in --capacity 300.")
        from epiloop.api.fitting import fit

        series = data_options.read_series(file, *reading)
        truth = fit(series, population=population, share=share, stay=stay, seed=seed)
    from epiloop.api.replaying import replay as run

    deliver(
        run(truth, lead_time=lead_time, seed=seed, scheduler=scheduler, **given),
        as_json,
        report,
        out,
    )
