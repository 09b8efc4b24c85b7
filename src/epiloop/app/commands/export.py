"""`epiloop export`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from epiloop.app.inputs import ScenarioFile
from epiloop.app.output import Json, tell
from epiloop.app.output_checks import check_outputs

SbmlOut = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the SBML here, and do not print it.")
]


def export(file: ScenarioFile, out: SbmlOut = None, as_json: Json = False) -> None:
    """Write a scenario as SBML Level 3, for other simulators."""
    check_outputs([file], None, None, out)
    from epiloop.api import exporting, scenarios

    scenario = scenarios.load(file)
    text, notes = exporting.export(scenario, out), exporting.export_notes(scenario)
    if as_json:
        typer.echo(json.dumps({"format": 1, "sbml": text, "notes": notes}))
    elif not out:
        typer.echo(text.encode(), nl=False)  # the file declares UTF-8, whatever the terminal's
    for note in notes:
        tell(f"Note: {note}")
    if out:
        tell(f"SBML: {out}")
