"""`epiloop fit`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epiloop.app.data_options import DataFile, SeriesFlags
from epiloop.app.fit_options import FitFlags
from epiloop.app.output import Json, Report, Seed, checked_table, deliver, protect_input, tell
from epiloop.app.scenario_fit_options import PointFitFlags, ScenarioFlags, refuse_given

if TYPE_CHECKING:
    from epiloop.api.fitting import Fit
    from epiloop.api.posterior_fit import PosteriorFit
    from epiloop.api.scenario_fitting import ScenarioFit

FitOut = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Save a scenario (.toml), or each day's fit and Rt (.csv, .tsv or .parquet).",
    ),
]


def fit(
    file: DataFile,
    series: SeriesFlags,
    model: FitFlags,
    own: ScenarioFlags,
    point: PointFitFlags,
    seed: Seed = 0,
    as_json: Json = False,
    report: Report = None,
    out: FitOut = None,
) -> None:
    """Estimate Rt and people's response from a data file, or fit a scenario to it."""
    protect_input(file, report, out)
    protect_input(model.measures, report, out)
    saves = out is not None and out.suffix.lower() == ".toml"
    table = None if saves else checked_table(out)
    result: Fit | PosteriorFit | ScenarioFit
    counts, matched = own.read(file, series)
    remark = ""
    if path := own.one():
        from epiloop.api import fitting
        from epiloop.api.scenarios import load

        protect_input(path, report, out)
        scenario = load(path, population=model.population)
        if scenario.uncertainty:
            refuse_given("is for a scenario without priors. Leave it out.", **point.given)
            result = fitting.fit(counts, scenario=scenario, seed=seed, **matched, **model.given)
        else:
            useless = replace(model, population=None).given
            refuse_given("has no meaning with --scenario. Leave it out.", **useless)
            result = point.fit(scenario, counts, matched, population=model.population, seed=seed)
    else:
        refuse_given("is for fitting a scenario. Add --scenario FILE.", **point.given)
        result = model.fit(counts, seed)
        remark = f" (its states are shares of {result.people:,.0f} people)"
    deliver(result, as_json, report, table)
    if out and saves:
        from epiloop.api.scenarios import save

        tell(f"Scenario: {save(result.scenario(), out)}{remark}")
