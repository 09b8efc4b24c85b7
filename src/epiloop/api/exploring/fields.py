"""The settings of a scenario that the explorer offers, with the ranges of their sliders."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from epiloop.api.exploring.drafts import FORMULAS, TABLES, Document, Draft
from epiloop.api.exploring.labels import comment_on, label_of
from epiloop.api.exploring.starts import Start
from epiloop.model.scenario import Model, Scenario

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
    """One setting. A number has a slider from `low` to `high`, and may be None if `optional`.

    `per_share` is the people that a share of 1 means, where the number is in people.
    """

    key: str
    kind: Literal["number", "formula", "lines"]
    value: float | str | None
    low: float = 0
    high: float = 1
    step: float = 0.01
    optional: bool = False
    label: str = ""
    hint: str = ""
    per_share: float = 1


def fields_of(draft: Draft, base: Draft) -> list[Field]:
    """Formulas first, and then numbers. The `base` that was edited has the units and the hints."""
    document, start, units = draft.document, draft.start, base.start
    kind = document["model"]["kind"]
    values = {f"{table}.{key}": x for table in TABLES for key, x in document.get(table, {}).items()}
    values |= {f"initial.{name}": start.shown(name, units) for name in start.initial}
    optional = _OPTIONAL[kind] | _LIMITS if kind in _OPTIONAL else {"control.health_weight": 1}
    if kind == "network":
        values = {"model.susceptibility": "", "model.infectivity": ""} | values
    if kind == "custom":
        values.setdefault("model.load", "")
    values = {key: x for key, x in values.items() if key not in optional} | {
        key: values.get(key) for key in optional
    }
    found = [
        _in_its_unit(
            replace(field, label=label_of(key, document), hint=_hint(key, document, base.text)),
            draft.scenario,
            units,
        )
        for key, value in values.items()
        if key not in _NOT_OFFERED
        for field in _fields(key, value, optional.get(key))
    ]
    return sorted(found, key=lambda field: field.kind == "number")[:_MOST_FIELDS]


def _in_its_unit(field: Field, scenario: Scenario[Model], start: Start) -> Field:
    """People come whole, since a number below 1 would be read as a share."""
    table, _, name = field.key.partition(".")
    value, everyone = field.value, scenario.population
    if field.key == "control.capacity" and scenario.model.load_is_count:
        return replace(field, label="Capacity")
    if field.key == "control.capacity" and everyone:
        if isinstance(value, int | float) and value < 1:
            return replace(field, high=min(field.high, 1 - field.step))
        label, high = "Capacity (people)", field.high if value else _round_up(everyone / 10)
        high = min(high, everyone - 1)
    elif table == "initial" and everyone and start.in_people(name):
        per_share = start.per_share(name)
        label = f"{field.label}, in people{' of each group' * (per_share == 1)}"
        high = per_share if name[0] == "S" and per_share > 1 else max(field.high, 10)
        field = replace(field, per_share=per_share)
    else:
        return field
    step = max(1, float(f"{_round_up(high / 250):.1g}"))
    return replace(field, label=label, low=step if field.low else 0, high=high, step=step)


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
