"""The commands that repeat what the page shows, quoted for a POSIX shell."""

import shlex
from dataclasses import fields

from epiloop.api.exploring.questions import Fitting, Limits, ScenarioText, Selection
from epiloop.views.terminal import printable


def data_command(
    name: str, selection: Selection, fitting: Fitting, limits: Limits, *more: str
) -> str:
    from_file = fitting.capacity_column or fitting.free_column
    planned = bool(limits.plans or (from_file and limits.restriction is None))
    planned &= "--by" not in more
    if not planned:
        limits = Limits(
            limits.capacity, limits.risk, horizon=limits.horizon, restriction=limits.restriction
        )
    words = ["epiloop", "plan" if planned else "forecast", _as_path(name)]
    typed: dict[str, object] = limits.as_typed() | {"capacity_changes": None}
    for settings in (selection, fitting, limits):
        for field in fields(settings):
            value = typed.get(field.name, getattr(settings, field.name))
            flag = f"--{field.name.replace('_', '-')}"
            if field.name == "where":
                words += [word for key, x in selection.where for word in (flag, _as_pair(key, x))]
            elif isinstance(value, ScenarioText):
                words += [flag, _as_path(value.name)]
            elif isinstance(value, tuple):
                words += [word for each in value for word in (flag, each)]
            elif value not in (None, field.default):
                words += [flag] if value is True else [flag, _as_text(value)]
    return " ".join(map(_quoted, [*words, *more]))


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
