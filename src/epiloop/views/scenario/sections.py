"""Charts and report sections that all answers about a scenario share."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epiloop.views import theme
from epiloop.views.charts.lines import time_chart
from epiloop.views.document import Section, Table

if TYPE_CHECKING:
    from epiloop.analysis.curves import Curves
    from epiloop.model.scenario import Model, Scenario
    from epiloop.views.document import Chart

LIMITS = (
    "The figures are exact for the model, and only as good as its formulas and parameters.",
    "States are shares of a large population, so chance plays no part.",
    "A restriction of 30% removes 30% of transmission. It is not a named policy.",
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
