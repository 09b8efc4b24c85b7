"""The flags that limit a plan."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from epiloop.app.flag_groups import FlagGroup
from epiloop.app.number_flags import refuse_grouped_digits
from epiloop.model.errors import InputError
from epiloop.model.typed_limits import parse_capacity, parse_levels

PlanFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A data file (CSV, TSV, xlsx, Parquet or a URL), or a .toml scenario."
    ),
]
PlanFileOrSettings = Annotated[
    str | None,
    typer.Argument(
        metavar="FILE",
        help="A data file (CSV, TSV, xlsx, Parquet or a URL), or .toml settings or a scenario.",
    ),
]
Risk = Annotated[
    float, typer.Option(metavar="CHANCE", help="The accepted chance of passing capacity.")
]
TradeOff = Annotated[
    bool,
    typer.Option("--trade-off", help="For a scenario, give the plan's cost at ten capacities."),
]


@dataclass(frozen=True)
class LimitFlags(FlagGroup):
    capacity: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER",
            help="The beds, in the column's units; for a scenario, a share, or people with "
            "--population. "
            "Add changes as in 3000,2020-11-15=3500.",
        ),
    ] = None
    max_restriction: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="The largest cut in transmission allowed, from 0 to 1.  [default on data: 0.8]",
        ),
    ] = None
    step: Annotated[
        float | None,
        typer.Option(
            metavar="DAYS", help="The time between changes.  [default on data and in replays: 7]"
        ),
    ] = None
    levels: Annotated[
        str | None,
        typer.Option(
            metavar="LIST", help="The only cuts allowed, as in 0.2,0.5 or masks=0.2,closures=0.5."
        ),
    ] = None
    min_stay: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help="The least time in a level.  [default: one step]"),
    ] = None
    lead_time: Annotated[
        float | None, typer.Option(metavar="DAYS", help="The time until a decision takes effect.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        parsed = {"capacity": parse_capacity(self.capacity), "levels": parse_levels(self.levels)}
        return {name: parsed.get(name, value) for name, value in self.given.items()}

    def require_beds(self, file: str) -> None:
        refuse_grouped_digits(self.capacity or "")
        if self.capacity is None:
            raise InputError(
                f"{file}: a plan needs the number of beds. Add it, as in --capacity 300."
            )


def is_scenario(file: str) -> bool:
    return file.lower().endswith(".toml")
