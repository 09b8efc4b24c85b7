"""The flags of a fit and its forecast, shared by every command that fits a series."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epiloop.app.output import tell

if TYPE_CHECKING:
    from epiloop.api.backtesting import Backtest
    from epiloop.api.forecasting import Forecast

Population = Annotated[
    float | None,
    typer.Option(metavar="PEOPLE", help="The people served. With it, the susceptible can run out."),
]
Share = Annotated[
    float | None,
    typer.Option(
        metavar="RATIO",
        help="People counted in the column (a day, for events) per infectious person.",
    ),
]
Stay = Annotated[
    float | None,
    typer.Option(
        metavar="DAYS", help="The mean stay in a bed. For admissions, it puts capacity in beds."
    ),
]
Capacity = Annotated[
    float | None,
    typer.Option(metavar="NUMBER", help="The limit, in the column's units, or beds with --stay."),
]
Horizon = Annotated[int, typer.Option(metavar="DAYS", help="How far to look ahead.")]
HubOut = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Write weeks 1 to 4 in the hubverse format: .csv, .tsv or .parquet."
    ),
]


def write_hub(result: "Forecast | Backtest", out: Path | None) -> None:
    if out:
        from epiloop.files.table_writer import write_table

        tell(f"Table: {write_table(result.to_hub(), out)}")
