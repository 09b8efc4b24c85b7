"""`epiloop backtest`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiloop.app.data_options import DataFile, SeriesFlags
from epiloop.app.fit_options import FitFlags, HubOut, write_hub
from epiloop.app.long_runs import Scheduler, progress_bar
from epiloop.app.output import Json, Report, Seed, deliver, protect_input
from epiloop.app.scenario_fit_options import ScenarioFlags, refuse_given
from epiloop.model.errors import InputError

if TYPE_CHECKING:
    from epiloop.model.series import Series

From = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="DATE",
        help="The first origin. By default, after 60 days, or for a scenario 14.",
    ),
]
To = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last origin.")]
Every = Annotated[
    int | None,
    typer.Option(
        metavar="DAYS",
        help="The time between origins.  [default: 14; to compare scenarios, up to 6 origins]",
    ),
]
By = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="Run every place that this column names.")
]
Peers = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE", help="Other teams' hub file, or a folder of them, to score. Repeatable."
    ),
]
PeersTarget = Annotated[
    str | None, typer.Option(metavar="NAME", help="With --peers: their target, if of several.")
]


def backtest(
    file: DataFile,
    series: SeriesFlags,
    model: FitFlags,
    own: ScenarioFlags,
    start: From = None,
    end: To = None,
    every: Every = None,
    by: By = None,
    peers: Peers = None,
    target: PeersTarget = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    as_json: Json = False,
    report: Report = None,
    out: HubOut = None,
) -> None:
    """Score forecasts from past dates, beside baselines and any other teams.

    Several scenarios are compared in one table, by their evidence too.
    """
    from epiloop.api import backtesting, comparing

    protect_input(file, report, out)
    protect_input(model.measures, report, out)
    for path in (*(peers or ()), *(own.scenario or ())):
        protect_input(path, report, out)
    given = {"start": start, "end": end, "seed": seed, "scheduler": scheduler, **model.given}
    given |= {} if every is None else {"every": every}
    if own.scenario and len(own.scenario) > 1:
        alone = {"by": by, "peers": peers, "target": target, "out": out, "models": model.models}
        refuse_given("is for one scenario, and there are several. Leave it out.", **alone)
        counts, matched = own.read(file, series)
        with progress_bar("Origins") as progress:
            table = comparing.compare(own.scenario, counts, progress=progress, **matched, **given)
        deliver(table, as_json, report)
        return
    data, matched = own.read(file, series) if by is None else _read_places(file, series, own, by)
    with progress_bar("Origins") as progress:
        result = backtesting.backtest(
            data,
            scenario=own.one(),
            progress=progress,
            peers=peers,
            target=target,
            **matched,
            **given,
        )
    deliver(result, as_json, report)
    write_hub(result, out)


def _read_places(
    file: str, series: SeriesFlags, own: ScenarioFlags, by: str
) -> "tuple[Mapping[str, Series], dict[str, Any]]":
    from epiloop.api.matches import given_matches, read_matches

    matches = given_matches(own.match or (), series.column)
    if len(matches) > 1:
        raise InputError("--by takes one --match. For several, run each place with --where.")
    read = read_matches(matches, lambda **column: replace(series, **column).read_places(file, by))
    match, places = read.popitem() if read else (None, series.read_places(file, by))
    return places, {"match": match, "likelihood": own.likelihood}
