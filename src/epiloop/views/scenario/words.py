"""Words that all answers about a scenario share."""

from __future__ import annotations

import datetime
import math
from pathlib import Path
from typing import TYPE_CHECKING

from epiloop.views import phrases

if TYPE_CHECKING:
    from epiloop.model.scenario import Model, Scenario


def title(what: str, scenario: Scenario[Model]) -> str:
    return f"{what}: {Path(scenario.source).name}" if scenario.source else what


def share(value: float) -> str:
    return phrases.percent(value, 4) if math.isfinite(value) else "no limit"


def moment(scenario: Scenario[Model], time: float) -> str:
    """day 26.32, with its date where the scenario has one."""
    if not math.isfinite(time):
        return "the long run"
    text = f"day {phrases.number(time, 4)}"
    if scenario.date and time < (datetime.date.max - scenario.date).days:
        text += f" ({phrases.short_day(scenario.date + datetime.timedelta(math.floor(time)))})"
    return text


def load_name(scenario: Scenario[Model]) -> str:
    return scenario.model.description.load.name or "the load"


def opening(text: str) -> str:
    """`text` at the start of a sentence. A state's name keeps its case."""
    return text.capitalize() if text.startswith("the ") else text
