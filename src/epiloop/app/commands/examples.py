"""`epiloop examples`."""

import json
import shutil
import textwrap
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
Data = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="For franco-7 and franco-8: the Johns Hopkins files."),
]


def examples(
    name: Name = None,
    out: Folder = Path(),
    format: Format = "png",
    data: Data = None,
    as_json: Json = False,
) -> None:
    """List the ready-made scenarios, or write one to edit, with its figure."""
    from epiloop.api import examples as api

    answer: dict[str, object]
    notes: tuple[str, ...] = ()
    if name is None:
        known = api.examples().values()
        listed = [{"name": x.name, "shows": x.shows, "group": x.group} for x in known]
        answer = {"examples": listed}
        lines = [*_listing(listed), "Write one, with its figure: epiloop examples NAME"]
    else:
        chosen = api.example(name)
        files = chosen.write(out, format, data)
        answer = {"name": chosen.name, "shows": chosen.shows}
        answer |= {"scenario": str(files.scenario), "figure": str(files.figure)}
        lines = [chosen.shows, f"Scenario: {files.scenario}", f"Figure: {files.figure}"]
        notes = files.notes
    document = {"format": 1, **answer, "notes": notes}
    typer.echo(json.dumps(document) if as_json else "\n".join(map(printable, lines)))
    for note in notes:
        tell(f"Note: {note}")


def _listing(listed: list[dict[str, str]]) -> list[str]:
    lines, room = [], max(shutil.get_terminal_size().columns, 60)
    for group in dict.fromkeys(each["group"] for each in listed):
        members = [each for each in listed if each["group"] == group]
        width = max(len(each["name"]) for each in members)
        lines.append(group)
        for each in members:
            row = f"  {each['name']:{width}}  {each['shows']}"
            lines += textwrap.wrap(row, room, subsequent_indent=" " * (width + 4))
        lines.append("")
    return lines
