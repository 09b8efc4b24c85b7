"""`epiloop examples`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from epiloop.app.output import Json, tell
from epiloop.views.terminal import printable

Name = Annotated[str | None, typer.Argument(metavar="[NAME]", help="Without it, list them all.")]
Folder = Annotated[
    Path, typer.Option("--out", metavar="FOLDER", help="Where the scenario and its figure go.")
]
Format = Annotated[str, typer.Option(metavar="TYPE", help="The figure's format: png, svg or pdf.")]


def examples(
    name: Name = None, out: Folder = Path(), format: Format = "png", as_json: Json = False
) -> None:
    """List the ready-made scenarios, or write one to edit, with its figure."""
    from epiloop.api import examples as api

    answer: dict[str, object]
    notes: tuple[str, ...] = ()
    if name is None:
        known = api.examples()
        answer = {"examples": [{"name": x.name, "shows": x.shows} for x in known.values()]}
        width = max(map(len, known))
        lines = [f"{x.name:{width}}  {x.shows}" for x in known.values()]
        lines += ["", "Write one, with its figure: epiloop examples NAME"]
    else:
        chosen = api.example(name)
        files = chosen.write(out, format)
        answer = {"name": chosen.name, "shows": chosen.shows}
        answer |= {"scenario": str(files.scenario), "figure": str(files.figure)}
        lines = [chosen.shows, f"Scenario: {files.scenario}", f"Figure: {files.figure}"]
        notes = files.notes
    document = {"format": 1, **answer, "notes": notes}
    typer.echo(json.dumps(document) if as_json else "\n".join(map(printable, lines)))
    for note in notes:
        tell(f"Note: {note}")
