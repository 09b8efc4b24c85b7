"""The flags of a fit and its forecast, shared by every command that fits a series."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epiloop.app.flag_groups import FlagGroup
from epiloop.app.number_flags import beds
from epiloop.app.output import checked_table, tell

if TYPE_CHECKING:
    from epiloop.api.backtesting import Backtest
    from epiloop.api.fitting import Fit
    from epiloop.api.forecasting import Forecast
    from epiloop.api.reading import Reading


Capacity = Annotated[
    float | None,
    typer.Option(
        metavar="NUMBER",
        parser=beds,
        help="The limit, in the column's units, or beds with --stay.",
    ),
]
Horizon = Annotated[int, typer.Option(metavar="DAYS", help="How far to look ahead.")]
HubOut = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        callback=checked_table,
        help="Write weeks 1 to 4 in the hubverse format: .csv, .tsv or .parquet.",
    ),
]


@dataclass(frozen=True)
class FitFlags(FlagGroup):
    population: Annotated[
        float | None,
        typer.Option(
            metavar="PEOPLE", help="The people served. With it, the susceptible can run out."
        ),
    ] = None
    share: Annotated[
        float | None,
        typer.Option(
            metavar="RATIO",
            help="People counted in the column (a day, for events) per infectious person.",
        ),
    ] = None
    stay: Annotated[
        float | None,
        typer.Option(
            metavar="DAYS", help="The mean stay in a bed. For admissions, it puts capacity in beds."
        ),
    ] = None

    def fit(self, series: "Reading", seed: int) -> "Fit":
        from epiloop.api.fitting import fit

        return fit(series, seed=seed, **self.given)


def write_hub(result: "Forecast | Backtest", out: Path | None) -> None:
    if out:
        from epiloop.files.table_writer import write_table

        tell(f"Table: {write_table(result.to_hub(), out)}")
