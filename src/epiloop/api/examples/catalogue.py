"""The bundled files, and writing one out."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from epiloop.files.atomic import require_writable, write_whole
from epiloop.model.errors import InputError, suggest

if TYPE_CHECKING:
    from epiloop.api.examples.variants import Variants
    from epiloop.model.scenario import Model, Scenario
    from epiloop.views.document import Chart

FORMATS = ("png", "svg", "pdf")
_FOLDER = files("epiloop.data") / "examples"
_GENERAL = "Models to start from"
_PAPERS = {
    "alutto": "Alutto et al. (2025), Behavioral-feedback SIR epidemic model",
    "thesis": "Alutto (2025), Network effects and behavioral feedback in epidemic models",
    "franco": "Franco (2020), A feedback SIR (fSIR) model",
    "parino": "Parino, Zino and Rizzo (2024), Optimal control of endemic epidemic diseases",
}
Folder = str | os.PathLike[str]


@dataclass(frozen=True)
class Written:
    """The files of an example."""

    scenario: Path
    figure: Path
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Example:
    """A bundled scenario: its `name`, what it `shows`, its `group`, and the `text` of its file."""

    name: str
    shows: str
    group: str
    text: str = field(repr=False)

    def scenario(self) -> Scenario[Model]:
        """The scenario, for `simulate`, `analyze` and `plan`."""
        return self._variants().base

    def chart(self, data: Folder | None = None) -> Chart:
        """Its figure.

        Args:
            data: For a figure of fits, the folder that holds the Johns Hopkins files.
        """
        from epiloop.api.examples.panels import chart

        return chart(self._variants(data))

    def write(
        self, folder: Folder = ".", format: str = "png", data: Folder | None = None
    ) -> Written:
        """Write NAME.toml and its figure. An edited NAME.toml is kept, and is the one drawn.

        Args:
            folder: Where the two files go. It is made if need be.
            format: The figure's format: `"png"`, `"svg"` or `"pdf"`.
            data: For a figure of fits, the folder that holds the Johns Hopkins files.
        """
        from epiloop.api.examples.panels import chart
        from epiloop.api.examples.variants import Variants
        from epiloop.files.scenarios.reader import decoded_scenario, read_scenario
        from epiloop.views.charts.pictures import picture

        if (ending := str(format).lower()) not in FORMATS:
            raise InputError(f"--format cannot be {format!r}. {suggest(ending, FORMATS)}")
        path = Path(folder) / f"{self.name}.toml"
        with suppress(OSError):  # writing the file says what is wrong
            path.parent.mkdir(parents=True, exist_ok=True)
        if not os.path.lexists(path):
            write_whole(path, self.text)
        require_writable(path.with_suffix(f".{ending}"))
        read_scenario(path)  # it refuses what is too large or cannot be read
        variants = Variants(decoded_scenario(path.read_bytes()), path, data)
        figure = picture(chart(variants), ending)
        notes = list(dict.fromkeys(variants.notes))
        if variants.text != self.text:
            notes.append(
                f"{path} differs from the bundled example. It is kept, and the figure shows it. "
                "To get the original back, rename or delete it."
            )
        return Written(path, write_whole(path.with_suffix(f".{ending}"), figure), tuple(notes))

    def _variants(self, data: Folder | None = None) -> Variants:
        from epiloop.api.examples.variants import Variants

        return Variants(self.text, Path(f"{self.name}.toml"), data)


def examples() -> dict[str, Example]:
    """Every bundled example, by name: first the general ones, and then each paper's figures.

    Returns:
        Each `Example` under its name.

    Example:
        >>> epiloop.examples()["sirs"].scenario().model.kind
        'custom'
    """
    found = []
    for entry in (entry for entry in _FOLDER.iterdir() if entry.name.endswith(".toml")):
        name, text = entry.name.removesuffix(".toml"), entry.read_text("utf-8")
        shows = text.partition("\n")[0].removeprefix("#").strip()
        found.append(Example(name, shows, _PAPERS.get(name.partition("-")[0], _GENERAL), text))
    groups = [_GENERAL, *_PAPERS.values()]
    return {x.name: x for x in sorted(found, key=lambda x: (groups.index(x.group), x.name))}


def example(name: str) -> Example:
    """One bundled example.

    Args:
        name: Its name, as `examples` lists it.
    """
    known, key = examples(), str(name).removesuffix(".toml")
    if key not in known and os.path.lexists(f"{key}.toml"):
        raise InputError(
            f"There is no example called {name!r:.80}. To draw a file of your own, put it in a "
            "folder as sirs.toml, and run: epiloop examples sirs --out FOLDER"
        )
    if key not in known:
        raise InputError(f"There is no example called {name!r:.80}. {suggest(key, known)}")
    return known[key]
