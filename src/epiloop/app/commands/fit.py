"""`epiloop fit`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from epiloop.app.data_options import SeriesFlags
from epiloop.app.fit_options import FitFlags
from epiloop.app.long_runs import progress_bar
from epiloop.app.output import Json, Report, Seed, checked_table, deliver, protect_input, tell
from epiloop.app.scenario_fit_options import PointFitFlags, ScenarioFlags, refuse_given
from epiloop.model.errors import InputError

if TYPE_CHECKING:
    from epiloop.api.fitting import Fit
    from epiloop.api.posterior_fit import PosteriorFit
    from epiloop.api.result import Result
    from epiloop.api.scenario_fitting import ScenarioFit

FitFile = Annotated[
    str | None,
    typer.Argument(
        metavar="[FILE]",
        help="A CSV, TSV, xlsx or Parquet file, or its URL. Without one, the priors of --scenario "
        "are checked.",
    ),
]
FitOut = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Save a scenario (.toml), or each day's fit and Rt (.csv, .tsv or .parquet). "
        "With priors the table has the draws, and .nc saves them for ArviZ.",
    ),
]
PriorHorizon = Annotated[
    int | None,
    typer.Option(metavar="DAYS", help="Without FILE: the days to simulate, 365 by default."),
]
_WITHOUT_PRIORS = "is for a scenario without priors. Leave it out."


def fit(
    series: SeriesFlags,
    model: FitFlags,
    own: ScenarioFlags,
    point: PointFitFlags,
    file: FitFile = None,
    horizon: PriorHorizon = None,
    seed: Seed = 0,
    as_json: Json = False,
    report: Report = None,
    out: FitOut = None,
) -> None:
    """Estimate Rt and people's response from a data file, or fit a scenario to it.

    Several scenarios are compared in one table. With no FILE, a scenario's priors are checked.
    """
    for source in (file, model.measures, *(own.scenario or ())):
        protect_input(source, report, out)
    if file is None:
        checked_table(out)
        refuse_given(_WITHOUT_PRIORS, **point.given)
        deliver(_prior_check(series, model, own, horizon, seed), as_json, report, out)
        return
    refuse_given("is for a check of priors, without FILE. Use forecast.", horizon=horizon)
    if len(own.scenario or ()) > 1:
        checked_table(out)
        refuse_given(_WITHOUT_PRIORS, **point.given)
        deliver(_compared(file, series, model, own, seed), as_json, report, out)
        return
    if not own.scenario:
        refuse_given("is for fitting a scenario. Add --scenario FILE.", **point.given)
    ending = out.suffix.lower() if out else ""
    table = None if ending in (".toml", ".nc") else checked_table(out)
    counts, matched = own.read(file, series)
    from epiloop.api import fitting, scenarios

    path = own.one()
    scenario = scenarios.load(path, population=model.population) if path else None
    if ending == ".nc" and not (scenario and scenario.uncertainty):
        raise InputError(f"{out}: only a --scenario with priors has draws. End the name in .csv.")
    result: Fit | PosteriorFit | ScenarioFit
    people = None
    if scenario is None:
        result = model.fit(counts, seed)
        people = result.people
    elif scenario.uncertainty:
        refuse_given(_WITHOUT_PRIORS, **point.given)
        result = fitting.fit(counts, scenario=scenario, seed=seed, **matched, **model.given)
        if scenario.uncertainty.options.window and not scenario.population:
            people = result.posterior.problem.people
    else:
        useless = replace(model, population=None).given
        refuse_given("has no meaning with --scenario. Leave it out.", **useless)
        result = point.fit(scenario, counts, matched, population=model.population, seed=seed)
    deliver(result, as_json, report, table)
    if out and ending == ".nc":
        tell(f"Draws: {cast('PosteriorFit', result).save_draws(out)}")
    if out and ending == ".toml":
        remark = f" (its states are shares of {people:,.0f} people)" if people else ""
        tell(f"Scenario: {scenarios.save(result.scenario(), out)}{remark}")


def _compared(
    file: str, series: SeriesFlags, model: FitFlags, own: ScenarioFlags, seed: int
) -> "Result":
    from epiloop.api.comparing import compare

    refuse_given("has no meaning with --scenario. Leave it out.", models=model.models)
    counts, matched = own.read(file, series)
    given = matched | model.given
    with progress_bar("Origins") as progress:
        return compare(own.scenario or (), counts, seed=seed, progress=progress, **given)


def _prior_check(
    series: SeriesFlags, model: FitFlags, own: ScenarioFlags, horizon: int | None, seed: int
) -> "Result":
    if len(own.scenario or ()) != 1 or not (path := own.one()):
        raise InputError(
            "Missing argument 'FILE'. Name a file of counts or, to check a scenario's priors "
            "without data, give one --scenario."
        )
    from epiloop.api.prior_check import prior_predictive

    unused = series.given | replace(model, population=None).given
    refuse_given("is for a data file, and none is given. Name one, or leave it out.", **unused)
    return prior_predictive(
        path,
        match=own.match or (),
        likelihood=own.likelihood,
        population=model.population,
        seed=seed,
        horizon=365 if horizon is None else horizon,
    )
