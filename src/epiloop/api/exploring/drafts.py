"""A scenario's text with the explorer's edits in it. No file that the text names is ever read."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NoReturn, cast

import tomli_w

from epiloop.api.exploring.starts import Start
from epiloop.files.scenarios.reader import parse_scenario, read_scenario
from epiloop.files.scenarios.writer import scenario_text
from epiloop.model.errors import InputError
from epiloop.model.layout import member
from epiloop.model.scenario import Model, Scenario

Document = dict[str, Any]
Edits = Mapping[str, float | str | None]

FORMULAS = ("beta", "advantage", "susceptibility", "infectivity", "load")
TABLES = ("model", "parameters", "initial", "control")
_ALSO_USE_PARAMETERS = ("changes", "jumps", "priors", "drift", "fit")
_NEW_VALUE = 1.0
_MOST_NEW = 30
_UNKNOWN = re.compile(r"uses the unknown name '(\w+)'")


class _NoFolder:
    """Stands where the folder of a scenario's file would. Every path in it is joined to this."""

    def __truediv__(self, name: object) -> NoReturn:
        raise InputError(
            f"model: this scenario names the file {name!r:.80}, and the page reads no files by "
            "name. Write the numbers into it, or open it with: epiloop explore SCENARIO.toml"
        )


@dataclass(frozen=True)
class Draft:
    text: str
    document: Document
    scenario: Scenario[Model]

    @property
    def start(self) -> Start:
        return Start(self.scenario, self.document["initial"])


def parsed(text: str, name: str = "", population: float | None = None) -> Scenario[Model]:
    """`name` leads the messages."""
    try:
        return parse_scenario(text, name, cast(Path, _NoFolder()), population)
    except InputError as error:
        raise InputError(str(error).lstrip(",: ")) from None  # there may be no name to lead with


@lru_cache(maxsize=4)
def opened(text: str) -> Draft:
    scenario = parsed(text)
    return Draft(text, tomllib.loads(text), scenario)


def self_contained(path: Path, population: float | None = None) -> str:
    """The text of a scenario file, with the contents of any files that it names written in."""
    scenario, text = read_scenario(path, population), path.read_text("utf-8-sig", "replace")
    try:
        parsed(text, population=population)
    except InputError:
        return scenario_text(scenario)
    return text


def edited(text: str, edits: Edits) -> Draft:
    """`text` with new values at keys such as "parameters.b". None leaves a key out.

    A new name in an edited formula becomes a parameter, and a parameter that is left unused goes.
    """
    base = opened(text)
    if not edits:
        return base
    document = {key: dict(x) if key in TABLES else x for key, x in base.document.items()}
    for key, value in edits.items():
        _set(document, key, value)
    if typed := {key.removeprefix("initial.") for key in edits if key.startswith("initial.")}:
        document["initial"] = base.start.edited(document["initial"], typed)
    if not any(map(_is_formula, edits, edits.values())):
        return opened(tomli_w.dumps(document))
    _drop_unused(document)
    return _with_new_names(document)


def _is_formula(key: str, value: object) -> bool:
    table, _, name = key.partition(".")
    return table == "model" and (name in FORMULAS or isinstance(value, str))


def _set(document: Document, key: str, value: float | str | None) -> None:
    table, _, name = key.partition(".")
    if table not in TABLES or not name:
        raise InputError(f"{key!r:.60} is not a key of a scenario. Load the page again.")
    values = document.setdefault(table, {})
    if value is None or (isinstance(value, str) and not value.strip()):
        values.pop(name, None)
    elif not isinstance(value, str):
        values[name] = value
    elif key == "model.flows":
        values[name] = [line.strip() for line in value.splitlines() if line.strip()]
    elif table == "model" and not value.lstrip().startswith("["):
        plain_number = name in FORMULAS and re.fullmatch(r"\s*\d+\.?\d*\s*", value)
        values[name] = float(value) if plain_number else value
    else:
        values[name] = _literal(value, name)


def _literal(text: str, name: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        raise InputError(
            f"{name}: {text!r:.60} is not a list. Write it as in [0.9, 0.8], with a point for "
            "decimals and quotes around formulas."
        ) from None


def _drop_unused(document: Document) -> None:
    texts = [list(document["model"].values()), *map(document.get, _ALSO_USE_PARAMETERS)]
    words, known = set(re.findall(r"\w+", repr(texts))), document.get("parameters", {})
    lists = {name: x for name, x in known.items() if name in words and isinstance(x, list)}
    words |= {member(name, k) for name, values in lists.items() for k in range(len(values))}
    document["parameters"] = {name: x for name, x in known.items() if name in words}


def _with_new_names(document: Document) -> Draft:
    """The parser alone knows which names are states, so it is asked until none is unknown."""
    first: InputError | None = None
    for _ in range(_MOST_NEW):
        try:
            return opened(tomli_w.dumps(document))
        except InputError as error:
            unknown = _UNKNOWN.search(str(error))
            if not unknown or unknown[1] in document["parameters"]:
                # A state in the wrong formula cannot become a parameter.
                raise (first if first and "parameters: " in str(error) else error) from None
            first = error
            document["parameters"][unknown[1]] = _NEW_VALUE
    raise InputError(f"model: over {_MOST_NEW} new names. List them under [parameters].")
