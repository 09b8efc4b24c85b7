"""`epiloop simulate`."""

from typing import Annotated

import typer

from epiloop.app.output import Json, Out, Report, deliver, protect_input
from epiloop.app.scenario_options import ScenarioFile


def simulate(
    file: ScenarioFile,
    days: Annotated[float, typer.Option(help="The last time.")] = 365,
    every: Annotated[float, typer.Option(help="The time between two rows.")] = 1,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Give a scenario's states over time."""
    protect_input(file, report, out)
    from epiloop.api import scenarios, simulating

    deliver(simulating.simulate(scenarios.load(file), days=days, every=every), as_json, report, out)
