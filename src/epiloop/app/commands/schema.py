"""`epiloop schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from epiloop.app.output import tell
from epiloop.app.output_checks import check_outputs

SchemaOut = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the schema here, and do not print it.")
]


def schema(out: SchemaOut = None) -> None:
    """Give the JSON Schema of scenario files, for editors."""
    check_outputs([], None, None, out)
    from epiloop.api import scenarios
    from epiloop.files.atomic import write_whole

    text = json.dumps(scenarios.schema(), indent=2) + "\n"
    if out:
        tell(f"Schema: {write_whole(out, text)}")
    else:
        typer.echo(text, nl=False)
