"""`epiloop demo`."""

from pathlib import Path
from typing import Annotated

import typer

from epiloop.app.output import Json, Out, Report, deliver, tell
from epiloop.app.output_checks import check_outputs

Name = Annotated[str, typer.Argument(metavar="[NAME]", help="icu or school.")]
Data = Annotated[
    Path | None,
    typer.Option(
        "--save-data",
        "--data",
        metavar="FILE",
        help="Write the demo's counts to this new file, to try other commands on.",
    ),
]


def demo(
    name: Name = "icu",
    data: Data = None,
    as_json: Json = False,
    report: Report = None,
    out: Out = None,
) -> None:
    """See a plan and its report, made from bundled synthetic data.

    `epiloop demo school` fits a real outbreak of influenza instead.
    Each writes epiloop-demo.html, unless --json or --report is given.
    """
    report = report or (None if as_json else Path("epiloop-demo.html"))
    check_outputs([], report, out, data)
    from epiloop.api import demos

    if data:
        tell(f"Data: {demos.save_data(name, data)}")
    deliver(demos.demo(name), as_json, report, out)
