"""Words and report sections that all answers about a scenario share."""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from epiloop.model.errors import InputError
from epiloop.views import phrases, theme
from epiloop.views.document import Section, Summary, Table
from epiloop.views.lines import time_chart

if TYPE_CHECKING:
    from epiloop.analysis.curves import Curves
    from epiloop.model.scenario import Model, Scenario
    from epiloop.views.document import Chart

LIMITS = (
    "The figures are exact for the model, and only as good as its formulas and parameters.",
    "States are shares of a large population, so chance plays no part.",
    "A restriction of 30% removes 30% of transmission. It is not a named policy.",
)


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


def require_single(shape: tuple[int, ...]) -> None:
    if shape:
        raise InputError(
            f"This needs one scenario, and the result holds an array of shape {shape}. "
            "Call again with single numbers, or use to_frame()."
        )


def ensemble_summary(what: str, figures: Mapping[str, Any]) -> Summary:
    """The spread of some figures over an array of scenarios."""
    rows = []
    for name, values in figures.items():
        known = values[np.isfinite(values)]
        spread = np.quantile(known, [0, 0.5, 1]) if known.size else np.full(3, np.nan)
        rows.append([name, *(phrases.number(value, 4) for value in spread)])
    count = phrases.counted(np.size(next(iter(figures.values()))), "scenario")
    return Summary(
        what, f"{what} of {count}.", table=Table(["", "Lowest", "Median", "Highest"], rows)
    )


def compartments_chart(curves: Curves) -> Chart:
    names = curves.batch.description.compartments
    return time_chart(curves.times, {name: curves.states[name][0] for name in names})


def rt_section(curves: Curves) -> Section:
    lines, title = {"Rt": curves.rt[0]}, "New cases from each case"
    chart = time_chart(
        curves.times, lines, title, level=(1, "Rt = 1"), shares=False, height=theme.SHORT_HEIGHT
    )
    return Section("The reproduction number", ["Infections grow while Rt is above 1."], chart)


def restriction_chart(times: Any, restriction: Any) -> Chart:
    lines = {"Restriction, u": restriction}
    return time_chart(times, lines, "Transmission removed", height=theme.SHORT_HEIGHT)


def assumptions_section(scenario: Scenario[Model]) -> Section:
    from epiloop.files.scenarios.kinds import table_of

    model, rows = scenario.model, []
    keys = table_of(model.kind).keys_of(model, Path()) | dict(getattr(model, "parameters", {}))
    keys |= {f"{name} at time 0": value for name, value in scenario.initial.items()}
    for key, value in keys.items():
        if isinstance(value, Mapping):
            rows += [[f"{name}'", str(item)] for name, item in value.items()]
        elif isinstance(value, list | tuple):
            rows += [[key, f"{item!s:.200}"] for item in value[:30]]
        elif value is not None:
            rows.append([key, f"{value!s:.200}"])
    return Section("Assumptions and limits", table=Table(["", "Value"], rows), bullets=LIMITS)
