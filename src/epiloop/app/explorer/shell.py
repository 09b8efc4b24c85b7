"""The commands that repeat what the page shows, quoted for a POSIX shell."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from typing import TYPE_CHECKING

from epiloop.model.options import OPTIONS
from epiloop.views.terminal import printable

if TYPE_CHECKING:
    from epiloop.api.settings import Settings


def data_command(command: str, settings: Settings, of_this_run: Mapping[str, object]) -> str:
    """With those of the `settings` that `command` takes."""
    words = ["epiloop", command, _as_path(str(settings.data))]
    for name, value in (settings.to_dict() | dict(of_this_run)).items():
        if value is None or not (about := OPTIONS[name].of(command)):
            continue
        if isinstance(value, dict):
            value = tuple(_as_pair(key, x) for key, values in value.items() for x in values)
        for each in value if isinstance(value, tuple) else [value]:
            text = _as_path(str(each)) if about.metavar == "FILE" else _as_text(each)
            words += [about.flag] if each is True else [about.flag, text]
    return " ".join(map(_quoted, words))


def scenario_command(name: str, planned: bool) -> str:
    return f"epiloop {'plan' if planned else 'analyze'} {_quoted(_as_path(name))}"


def _as_path(name: str) -> str:
    """A name that could pass for a flag, or for someone's home folder, is put in this folder."""
    return f"./{name}" if name.startswith(("-", "~")) else name


def _as_pair(column: str, value: str) -> str:
    """The first = ends the column's name. One inside it is written wide, which still matches."""
    return column.replace("=", "\N{FULLWIDTH EQUALS SIGN}") + f"={value}"


def _as_text(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _quoted(word: str) -> str:
    if printable(word) == word and "\n" not in word:
        return shlex.quote(word)
    # Pasted as they are, control characters would drive the terminal.
    return "$'" + "".join(f"\\x{byte:02x}" for byte in word.encode()) + "'"
