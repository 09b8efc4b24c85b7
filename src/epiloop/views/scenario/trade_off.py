"""Cost against capacity, in words and a chart."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from epiloop.views import phrases, theme
from epiloop.views.charts.lines import IN_FULL, dot_layer, finished, marks, quantity
from epiloop.views.document import Section, Summary, Table
from epiloop.views.scenario.words import load, load_unit, title

if TYPE_CHECKING:
    from epiloop.control.trade_off import CostCurve
    from epiloop.model.scenario import Model, Scenario
    from epiloop.views.document import Chart

COST = "Cost (days of full lockdown)"


def trade_off_summary(curve: CostCurve, scenario: Scenario[Model]) -> Summary:
    rows = [
        [
            load(scenario, capacity),
            phrases.number(cost, 4) if math.isfinite(cost) else str(status),
            phrases.number(value * capacity / 100) if math.isfinite(value) else "",
        ]
        for capacity, status, cost, value in zip(
            curve.capacity, curve.status, curve.cost, curve.capacity_value, strict=True
        )
    ]
    table = Table(["Capacity", "Cost", "Saved by 1% more"], rows)
    lead = "The cost of the best plan found at each capacity, in days of full lockdown."
    return Summary(title("Cost against capacity", scenario), lead, table=table)


def trade_off_section(curve: CostCurve, scenario: Scenario[Model]) -> Section:
    text = "The steeper the curve, the more one further bed is worth."
    if scenario.control.capacity in curve.capacity[np.isfinite(curve.cost)]:
        text += " The dot marks this plan."
    return Section("What more capacity is worth", [text], trade_off_chart(curve, scenario))


def trade_off_chart(curve: CostCurve, scenario: Scenario[Model]) -> Chart:
    unit = load_unit(scenario)
    pairs = zip(curve.capacity.tolist(), curve.cost.tolist(), strict=True)
    rows = [{"x": capacity, "y": cost} for capacity, cost in pairs if math.isfinite(cost)]
    own = [row for row in rows if row["x"] == scenario.control.capacity]
    for row in rows:
        row["x"] *= unit or 1
    axis = {"format": IN_FULL if unit else "~p", "tickCount": 6}
    x, y = (
        quantity("x", title="Capacity" if unit else "Capacity, share of the population", axis=axis),
        quantity("y", title=COST),
    )
    line = marks(rows, {"type": "line", "color": theme.WITH_PLAN}, x=x, y=y)
    return finished([line, dot_layer(own, x, y)], theme.HEIGHT)
