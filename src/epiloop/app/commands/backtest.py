"""`epiloop backtest`."""

from typing import Annotated

import typer

from epiloop.app import data_options as data
from epiloop.app import fit_options as fitting
from epiloop.app.long_runs import Scheduler, progress_bar
from epiloop.app.output import Json, Report, Seed, deliver, protect_input

From = Annotated[
    str | None,
    typer.Option("--from", metavar="DATE", help="The first origin. By default, after 60 days."),
]
To = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last origin.")]
Every = Annotated[int, typer.Option(metavar="DAYS", help="The time between origins.")]
By = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="Run every place that this column names.")
]


def backtest(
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
    start: From = None,
    end: To = None,
    every: Every = 14,
    by: By = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
    as_json: Json = False,
    report: Report = None,
    out: fitting.HubOut = None,
) -> None:
    """Score forecasts from past dates, beside two baselines."""
    from epiloop.api import backtesting
    from epiloop.api.reading import read, read_places

    protect_input(file, report, out)
    flags = data.read_keywords(date_column, where, sum, sheet, kind, as_of, date_order)
    series = read(file, column, **flags) if by is None else read_places(file, by, column, **flags)
    with progress_bar("Origins") as progress:
        result = backtesting.backtest(
            series,
            start=start,
            end=end,
            every=every,
            population=population,
            share=share,
            stay=stay,
            seed=seed,
            scheduler=scheduler,
            progress=progress,
        )
    deliver(result, as_json, report)
    fitting.write_hub(result, out)
