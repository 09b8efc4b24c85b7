"""`epiloop analyze`."""

from typing import Annotated

import typer

from epiloop.app.output import Json, Out, Report, deliver, protect_input
from epiloop.app.scenario_options import ScenarioFile

_Capacity = Annotated[
    float | None, typer.Option(help="Say when the load is above this share of the population.")
]


def analyze(
    file: ScenarioFile,
    capacity: _Capacity = None,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Find a scenario's reproduction number, peaks and final state."""
    protect_input(file, report, out)
    from epiloop.api import analyzing, scenarios

    deliver(analyzing.analyze(scenarios.load(file), capacity=capacity), as_json, report, out)
