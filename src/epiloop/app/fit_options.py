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
    from epiloop.api.places.forecasts import Forecasts
    from epiloop.model.series import Series


Capacity = Annotated[
    float | None,
    typer.Option(
        metavar="NUMBER",
        parser=beds,
        help="The limit, in the column's units, or beds with --stay.",
    ),
]
Horizon = Annotated[int, typer.Option(metavar="DAYS", help="How far to look ahead.")]
Restriction = Annotated[
    str | None,
    typer.Option(
        metavar="CUT",
        help="What if: a cut in transmission from today, as in 0.35, or DATE=CUT,... It replaces "
        "--measures that have sizes, so a smaller one eases them.",
    ),
]
FurtherRestriction = Annotated[
    str | None,
    typer.Option(metavar="CUT", help="The same, on top of whatever measures are in force."),
]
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
            help="People counted in the column (a day, for events) per person then infected.",
        ),
    ] = None
    stay: Annotated[
        float | None,
        typer.Option(
            metavar="DAYS", help="The mean stay in a bed. For admissions, it puts capacity in beds."
        ),
    ] = None
    disease: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="covid, flu or rsv, for its timings.  [default: those of covid]"
        ),
    ] = None
    generation_time: Annotated[
        float | None, typer.Option(metavar="DAYS", help="The mean time between infections.")
    ] = None
    delay: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help="The mean time from infection to entering the count."),
    ] = None
    measures: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Cuts already made, as in 2020-03-10=0.7,2020-05-04=0.4, or a file of them. "
            "A date alone has its size estimated.",
        ),
    ] = None
    models: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="The forecasters to combine, of behavioural, learned and chronos.  "
            "[default: behavioural,learned]",
        ),
    ] = None

    def fit(self, series: "Series", seed: int) -> "Fit":
        from epiloop.api.fitting import fit

        fitted: Fit = fit(series, seed=seed, **self.given)
        return fitted


def write_hub(result: "Forecast | Forecasts | Backtest", out: Path | None) -> None:
    if out:
        from epiloop.files.table_writer import write_table

        tell(f"Table: {write_table(result.to_hub(), out)}")
