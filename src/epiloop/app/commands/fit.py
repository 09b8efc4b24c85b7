"""`epiloop fit`."""

from pathlib import Path
from typing import Annotated

import typer

from epiloop.app import data_options as data
from epiloop.app import fit_options as fitting
from epiloop.app import scenario_fit_options as own
from epiloop.app.output import Json, Report, Seed, deliver, protect_input, tell

FitOut = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Save a scenario (.toml), or each day's fit and Rt (.csv, .tsv or .parquet).",
    ),
]


def fit(
    file: data.DataFile,
    column: data.Column = None,
    date_column: data.DateColumn = None,
    where: data.Where = None,
    sum: data.Sum = False,
    sheet: data.Sheet = None,
    kind: data.KindOption = "occupancy",
    as_of: data.AsOf = None,
    date_order: data.DateOrder = None,
    population: fitting.Population = None,
    share: fitting.Share = None,
    stay: fitting.Stay = None,
    scenario: own.Scenario = None,
    vary: own.Vary = None,
    match: own.Match = None,
    weight: own.Weight = None,
    scale: own.Scale = None,
    starts: own.Starts = None,
    seed: Seed = 0,
    as_json: Json = False,
    report: Report = None,
    out: FitOut = None,
) -> None:
    """Estimate Rt and people's response from a data file, or fit a scenario to it."""
    protect_input(file, report, out)
    if scenario:
        protect_input(scenario, report, out)
        own.refuse_given("has no meaning with --scenario. Leave it out.", share=share, stay=stay)
        flags = data.read_keywords(date_column, where, sum, sheet, kind, as_of, date_order)
        keywords = {"population": population, "scale": scale, "starts": starts, "seed": seed}
        result = own.fit_scenario_file(scenario, file, column, flags, match, weight, vary, keywords)
        own.deliver_fit(result, as_json, report, out)
        return
    only = {"vary": vary, "match": match, "weight": weight, "scale": scale, "starts": starts}
    own.refuse_given("is for fitting a scenario. Add --scenario FILE.", **only)
    from epiloop.api import fitting as api

    series = data.read_series(file, column, date_column, where, sum, sheet, kind, as_of, date_order)
    fitted = api.fit(series, population=population, share=share, stay=stay, seed=seed)
    if out and out.suffix.lower() == ".toml":
        from epiloop.files.scenarios.writer import write_scenario

        deliver(fitted, as_json, report)
        write_scenario(fitted.scenario(), out)
        tell(f"Scenario: {out} (its states are shares of {fitted.people:,.0f} people)")
    else:
        deliver(fitted, as_json, report, out)
