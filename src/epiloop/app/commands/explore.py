"""`epiloop explore`."""

from typing import Annotated

import typer

File = Annotated[
    str | None,
    typer.Argument(metavar="[FILE]", help="A data file or a .toml scenario to start with."),
]
Port = Annotated[
    int | None,
    typer.Option(
        "--port",
        min=0,
        max=65535,
        metavar="PORT",
        help="By default 8765, or any free one if that is busy.",
    ),
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")]


def explore(file: File = None, port: Port = None, no_browser: NoBrowser = False) -> None:
    """Open a page in your browser, to plan from a file or to move a model's sliders.

    It runs on this machine alone, and needs no network.
    """
    from epiloop.app.explorer.server import serve

    serve(file, port, browser=not no_browser)
