"""`examples`: the bundled scenarios, each with its figure."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.resources import as_file, files
from pathlib import Path
from typing import TYPE_CHECKING

from epiloop.files.atomic import write_whole
from epiloop.model.errors import InputError, suggest

if TYPE_CHECKING:
    from epiloop.model.scenario import Model, Scenario
    from epiloop.views.document import Chart

FORMATS = ("png", "svg", "pdf")
_FOLDER = files("epiloop.data") / "examples"
_FIGURE = re.compile(r"^# Figure: (analyze|plan|simulate)(?: --days (\d{1,6}))?\s*$", re.MULTILINE)


@dataclass(frozen=True)
class Written:
    """The files of an example."""

    scenario: Path
    figure: Path
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Example:
    """A bundled scenario: its `name`, what it `shows`, and the `text` of its file."""

    name: str
    shows: str
    text: str = field(repr=False)

    def scenario(self) -> Scenario[Model]:
        """The scenario, for `simulate`, `analyze` and `plan`."""
        from epiloop.api.scenarios import load

        with as_file(_FOLDER / f"{self.name}.toml") as path:
            return load(path)

    def chart(self) -> Chart:
        """Its figure."""
        return _chart(self.scenario(), self.text)

    def write(self, folder: str | os.PathLike[str] = ".", format: str = "png") -> Written:
        """Write NAME.toml and its figure. An edited NAME.toml is kept, and is the one drawn.

        Args:
            folder: Where the two files go. It is made if need be.
            format: The figure's format: `"png"`, `"svg"` or `"pdf"`.
        """
        from epiloop.api.scenarios import load
        from epiloop.views.pictures import picture

        if (ending := str(format).lower()) not in FORMATS:
            raise InputError(f"--format cannot be {format!r}. {suggest(ending, FORMATS)}")
        path, notes = Path(folder) / f"{self.name}.toml", []
        with suppress(OSError):  # writing the file says what is wrong
            path.parent.mkdir(parents=True, exist_ok=True)
        if not os.path.lexists(path):
            write_whole(path, self.text)
        scenario, text = load(path), path.read_text("utf-8", "replace")
        if text != self.text:
            notes.append(
                f"{path} differs from the bundled example. It is kept, and the figure shows it. "
                "To get the original back, rename or delete it."
            )
        figure = picture(_chart(scenario, text), ending)
        return Written(path, write_whole(path.with_suffix(f".{ending}"), figure), tuple(notes))


def examples() -> dict[str, Example]:
    """Every bundled example, by name."""
    found = {}
    for entry in sorted(_FOLDER.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".toml"):
            name, text = entry.name.removesuffix(".toml"), entry.read_text("utf-8")
            found[name] = Example(name, text.partition("\n")[0].removeprefix("#").strip(), text)
    return found


def example(name: str) -> Example:
    """One bundled example.

    Args:
        name: Its name, as `examples` lists it.
    """
    known, key = examples(), str(name).removesuffix(".toml")
    if key not in known:
        raise InputError(f"There is no example called {name!r:.80}. {suggest(key, known)}")
    return known[key]


def _chart(scenario: Scenario[Model], text: str) -> Chart:
    """The chart of the command on a `# Figure:` line; else of `plan`, given a [control] table."""
    from epiloop.api.analyzing import analyze
    from epiloop.api.planning import plan
    from epiloop.api.simulating import simulate

    asked = _FIGURE.search(text)
    command = asked[1] if asked else "plan" if scenario.control.given else "analyze"
    if asked and command == "simulate":
        return simulate(scenario, days=float(asked[2] or 365)).chart()
    return plan(scenario).chart() if command == "plan" else analyze(scenario).chart()
