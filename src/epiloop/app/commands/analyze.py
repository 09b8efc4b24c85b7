"""`epiloop analyze`."""

from typing import Annotated

import typer

from epiloop.app.inputs import ScenarioFile
from epiloop.app.output import Json, Out, Report, deliver
from epiloop.app.output_checks import check_outputs

_Capacity = Annotated[
    float | None,
    typer.Option(help="Say when the load is above this: a share, or people with --population."),
]
_Population = Annotated[
    float | None,
    typer.Option(metavar="PEOPLE", help="Take the capacity and give the load in people."),
]


def analyze(
    file: ScenarioFile,
    capacity: _Capacity = None,
    population: _Population = None,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """Find a scenario's reproduction number, peaks and final state."""
    check_outputs([file], report, out)
    from epiloop.api import analyzing, scenarios

    scenario = scenarios.load(file, population=population)
    found = analyzing.analyze(scenario, capacity=capacity, population=population)
    deliver(found, as_json, report, out)
