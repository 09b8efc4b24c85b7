"""`epiloop fit`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epiloop.app.data_options import SeriesFlags
from epiloop.app.fit_options import FitFlags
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
_NEEDS_PRIORS = "is for a scenario without priors. Leave it out."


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
    """Estimate Rt and people's response from a data file, or fit a scenario to it."""
    for source in (file, model.measures, *(own.scenario or ())):
        protect_input(source, report, out)
    if file is None:
        checked_table(out)
        refuse_given(_NEEDS_PRIORS, **point.given)
        return deliver(_prior_check(series, model, own, horizon, seed), as_json, report, out)
    refuse_given(
        "is for checking priors without FILE. To look ahead, use forecast.", horizon=horizon
    )
    ending = out.suffix.lower() if out else ""
    table = None if ending in (".toml", ".nc") else checked_table(out)
    no_draws = f"{out}: only a --scenario with priors has draws to save. End the name in .csv."
    result: Fit | PosteriorFit | ScenarioFit
    counts, matched = own.read(file, series)
    remark = ""
    if path := own.one():
        from epiloop.api import fitting
        from epiloop.api.scenarios import load

        scenario = load(path, population=model.population)
        if scenario.uncertainty:
            refuse_given(_NEEDS_PRIORS, **point.given)
            result = fitting.fit(counts, scenario=scenario, seed=seed, **matched, **model.given)
        elif ending == ".nc":
            raise InputError(no_draws)
        else:
            useless = replace(model, population=None).given
            refuse_given("has no meaning with --scenario. Leave it out.", **useless)
            result = point.fit(scenario, counts, matched, population=model.population, seed=seed)
    elif ending == ".nc":
        raise InputError(no_draws)
    else:
        refuse_given("is for fitting a scenario. Add --scenario FILE.", **point.given)
        result = model.fit(counts, seed)
        remark = f" (its states are shares of {result.people:,.0f} people)"
    deliver(result, as_json, report, table)
    if ending == ".nc":
        tell(f"Draws: {result.save_draws(out)}")  # type: ignore[union-attr, arg-type]
    if out and ending == ".toml":
        from epiloop.api.scenarios import save

        tell(f"Scenario: {save(result.scenario(), out)}{remark}")
    return None


def _prior_check(
    series: SeriesFlags, model: FitFlags, own: ScenarioFlags, horizon: int | None, seed: int
) -> "Result":
    if not (path := own.one()):
        raise InputError(
            "Missing argument 'FILE'. Name a file of counts or, to check a scenario's priors "
            "without data, give --scenario."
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
