"""`epiloop replay`."""

from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from epiloop.app.data_options import SeriesFlags, refuse_with_a_scenario
from epiloop.app.fit_options import FitFlags
from epiloop.app.long_runs import Scheduler
from epiloop.app.output import Json, Out, Report, Seed, deliver, protect_input
from epiloop.app.plan_options import LimitFlags, PlanFile, Risk, is_scenario
from epiloop.app.scenario_fit_options import ScenarioFlags, refuse_given
from epiloop.model.dates import typed_date

if TYPE_CHECKING:
    from epiloop.api.fitting import Fit
    from epiloop.api.posterior_fit import PosteriorFit
    from epiloop.model.scenario import Model, Scenario

_Noise = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="The error of a count, as a share of it.  [default: 0.1]"),
]
_Late = Annotated[
    int | None, typer.Option(metavar="DAYS", help="The time until a count is known.  [default: 3]")
]
_Runs = Annotated[
    int | None, typer.Option(metavar="COUNT", help="Runs, each with its own noise.  [default: 5]")
]
_From = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="DATE",
        help="Replay the file's real wave from this date, without the later --measures. "
        "By default there is then one run, on the counts with their real errors.",
    ),
]
_To = Annotated[str | None, typer.Option("--to", metavar="DATE", help="When decisions stop.")]
_Horizon = Annotated[
    int | None,
    typer.Option(
        metavar="DAYS", help="The time to replay.  [default: the epidemic; on data, 182 days]"
    ),
]


def replay(
    file: PlanFile,
    series: SeriesFlags,
    limits: LimitFlags,
    model: FitFlags,
    own: ScenarioFlags,
    start: _From = None,
    end: _To = None,
    noise: _Noise = None,
    late: _Late = None,
    runs: _Runs = None,
    horizon: _Horizon = None,
    risk: Risk = 0.1,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Fit and plan again every week, against a simulated epidemic or a real wave.

    The truth is a scenario, the model fitted to a data file, or with --from the file's own wave.
    The planner sees only the counts so far, and is compared with four other ways of deciding.
    With --scenario it fits that model, and so does the truth of a data file.
    """
    protect_input(file, report, out)
    protect_input(model.measures, report, out)
    protect_input(own.one(), report, out)
    given = limits.keywords()
    given |= {"noise": noise, "late": late, "runs": runs, "horizon": horizon}
    given |= {"start": start, "end": end}
    truth: Scenario[Model] | Fit | PosteriorFit
    if is_scenario(file):
        refuse_with_a_scenario(file, *series.given, *replace(model, population=None).given)
        refuse_given("names a data file's columns. Here the load is counted.", match=own.match)
        from epiloop.api.scenarios import load

        given |= {"scenario": own.one(), "likelihood": own.likelihood}
        truth, given["population"] = load(file, population=model.population), model.population
    else:
        limits.require_beds(file)
        from epiloop.api.fitting import fit
        from epiloop.control.closed_loop.real_wave import AFTERMATH_DAYS

        counts, matched = own.read(file, series)
        if end:  # what came long after says nothing of this wave, and need not fit
            counts = counts.until(typed_date(end, "--to") + timedelta(AFTERMATH_DAYS))
        if path := own.one():
            truth = fit(counts, scenario=path, seed=seed, **matched, **model.given)
        else:
            truth = model.fit(counts, seed)
    from epiloop.api.replaying import replay as run

    deliver(run(truth, risk=risk, seed=seed, scheduler=scheduler, **given), as_json, report, out)
