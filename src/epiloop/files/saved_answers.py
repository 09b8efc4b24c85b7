"""What a saved `--json` answer of a forecast or a plan said about each place."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeAlias

from epiloop.files.small_text import small_text
from epiloop.model.errors import InputError

Answer: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
LARGEST = 100_000_000
_REMEDY = "Give what an earlier forecast or plan on data printed with --json."


@dataclass(frozen=True)
class SavedAnswer:
    """The figures without any restriction. `forecast` has 5%, 50% and 95%.

    `projected` says that `chance` and `beds_needed` leave out a reaction that is expected of
    governments, and `forecast_projected` the same of `forecast`.
    """

    as_of: date
    column: str
    place: str
    kind: str
    stay: float | None
    horizon: float | None
    risk: float | None
    capacity: float | None
    load: float | None
    chance: float | None
    beds_needed: float | None
    first_step: float | None
    forecast: Mapping[date, tuple[float, ...]]
    projected: bool
    forecast_projected: bool


def origin_of(answer: Answer) -> str:
    return "The earlier answer" if isinstance(answer, Mapping) else str(answer)


def read_answers(answer: Answer) -> dict[str | None, SavedAnswer]:
    """By place, or under None where the answer is for one."""
    origin = origin_of(answer)
    try:
        whole: Any = answer
        if not isinstance(answer, Mapping):
            whole = json.loads(small_text(answer, LARGEST, "a saved answer"))
        if whole["format"] > 1:
            raise InputError(f"{origin}: a later epiloop wrote this. Upgrade epiloop.")
        if "places" not in whole:
            return {None: _saved(whole, whole)}
        return {str(x["place"]): _saved(x, whole) for x in whole["places"] if not x["reason"]}
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno} is not valid JSON"
    except KeyError as error:
        cause = f"it has no key {error}"
    except (TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        cause = "it is not laid out as an answer"
    raise InputError(f"{origin}: {cause}. {_REMEDY}")


def _saved(own: Mapping[str, Any], whole: Mapping[str, Any]) -> SavedAnswer:
    basis, idle = own["basis"], own.get("without_action") or own
    projected = own.get("course") == "projection" and bool(own.get("expects_reaction"))
    return SavedAnswer(
        projected=projected,
        forecast_projected=projected and "first_step" not in own,  # a plan keeps the expected one
        as_of=date.fromisoformat(own["as_of"]),
        **{name: str(basis[name]) for name in ("column", "place", "kind")},
        stay=_number(basis["stay"]),
        horizon=_number(whole["horizon"]),
        risk=_number(basis["risk"]),
        capacity=_number(basis["capacity"]),
        load=_number(own["today"]["load"]),
        chance=_number(idle["probability_over"]),
        beds_needed=_number(own["beds_needed"]),
        first_step=_number(own.get("first_step")),
        forecast={
            date.fromisoformat(each["date"]): tuple(
                _finite(each["quantiles"][level]) for level in ("0.05", "0.5", "0.95")
            )
            for each in idle.get("forecast") or own["forecast"]
        },
    )


def _number(value: Any) -> float | None:
    return None if value is None else _finite(value)


def _finite(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError
    return float(value)
