"""The settings of a scenario that the explorer offers, with the ranges of their sliders."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from epiloop.api.exploring.drafts import FORMULAS, TABLES, Document
from epiloop.api.exploring.labels import comment_on, label_of

_MOST_FIELDS = 120
_LONGEST_LIST = 400
_OPTIONAL: dict[str, dict[str, float]] = {
    "sir": {"model.delay": 30, "model.memory": 60},
    "network": {},
    "custom": {},
}
_LIMITS = {"control.capacity": 0.3, "control.max_restriction": 1}
_WHOLE_RANGE = {"S", "P", "max_restriction", "health_weight", "protected", "efficacy"}
_SHARES = {"capacity", "prevalence", "target_prevalence"}
_ABOVE_ZERO = {"gamma", "capacity", "max_restriction", "reactivity", "r0", "step", "horizon"}
_NOT_OFFERED = {"model.kind", "model.names", "model.infected", "initial.R", "initial.date"}


@dataclass(frozen=True)
class Field:
    """One setting. A number has a slider from `low` to `high`, and may be None if `optional`."""

    key: str
    kind: Literal["number", "formula", "lines"]
    value: float | str | None
    low: float = 0
    high: float = 1
    step: float = 0.01
    optional: bool = False
    label: str = ""
    hint: str = ""


def fields_of(document: Document, text: str = "") -> list[Field]:
    """Formulas first, and then numbers in the order of the file, whose `text` has the hints."""
    kind = document["model"]["kind"]
    values = {f"{table}.{key}": x for table in TABLES for key, x in document.get(table, {}).items()}
    optional = _OPTIONAL[kind] | _LIMITS if kind in _OPTIONAL else {"control.health_weight": 1}
    if kind == "network":
        values = {"model.susceptibility": "", "model.infectivity": ""} | values
    if kind == "custom":
        values.setdefault("model.load", "")
    values = {key: x for key, x in values.items() if key not in optional} | {
        key: values.get(key) for key in optional
    }
    found = [
        replace(field, label=label_of(key, document), hint=_hint(key, document, text))
        for key, value in values.items()
        if key not in _NOT_OFFERED
        for field in _fields(key, value, optional.get(key))
    ]
    return sorted(found, key=lambda field: field.kind == "number")[:_MOST_FIELDS]


def _hint(key: str, document: Document, text: str) -> str:
    drawn = key.partition(".")[2] in document.get("priors", {})
    return f"{comment_on(key, text)} {'A fit draws it from its prior instead.' * drawn}".strip()


def _fields(key: str, value: Any, usual_high: float | None) -> Iterator[Field]:
    table, _, name = key.partition(".")
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        yield _slider(key, value, usual_high)
        if table == "model" and name in FORMULAS:
            yield Field(key, "formula", str(value))
    elif key == "model.flows":
        yield Field(key, "lines", "\n".join(value))
    elif isinstance(value, str) and table == "model":
        yield Field(key, "formula", value)
    elif isinstance(value, list) and "datetime" not in repr(value):
        text = json.dumps(value, ensure_ascii=False).replace("], ", "],\n ")
        if len(text) <= _LONGEST_LIST:
            yield Field(key, "lines" if "\n" in text else "formula", text)


def _slider(key: str, value: float | None, usual_high: float | None) -> Field:
    table, _, name = key.partition(".")
    size, ours = abs(value or 0), table != "parameters"
    if ours and name in _WHOLE_RANGE and size <= 1:
        high = 1.0
    elif not size or math.isinf(size):
        high = usual_high or 1.0
    elif (table == "initial" or (ours and name in _SHARES)) and size <= 1:
        high = min(_round_up(2.5 * size), 1.0)
    else:
        high = _round_up(2.5 * size)
    step = float(f"{_round_up(high / 250):.1g}")
    low = -high if (value or 0) < 0 else step if name in _ABOVE_ZERO else 0
    return Field(key, "number", value, low, high, step, usual_high is not None)


def _round_up(value: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    exponent = math.floor(math.log10(min(max(value, 1e-300), 1e300)))
    rounds = [float(f"{digit}e{exponent}") for digit in (1, 2, 5, 10)]
    return next((each for each in rounds if each >= value), rounds[-1])
