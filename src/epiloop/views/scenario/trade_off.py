"""Cost against capacity, in words and a chart."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from epiloop.views import phrases, theme
from epiloop.views.document import Section, Summary, Table
from epiloop.views.scenario.words import share, title

if TYPE_CHECKING:
    from epiloop.control.trade_off import CostCurve
    from epiloop.model.scenario import Model, Scenario
    from epiloop.views.document import Chart

COST = "Cost (days of full lockdown)"


def trade_off_summary(curve: CostCurve, scenario: Scenario[Model]) -> Summary:
    rows = [
        [
            share(capacity),
            phrases.number(cost, 4) if math.isfinite(cost) else str(status),
            phrases.number(value * capacity / 100) if math.isfinite(value) else "",
        ]
        for capacity, status, cost, value in zip(
            curve.capacity, curve.status, curve.cost, curve.capacity_value, strict=True
        )
    ]
    table = Table(["Capacity", "Cost", "Saved by 1% more"], rows)
    lead = "The least cost at each capacity, in days of full lockdown."
    return Summary(title("Cost against capacity", scenario), lead, table=table)


def trade_off_section(curve: CostCurve, scenario: Scenario[Model]) -> Section:
    text = "The steeper the curve, the more one further bed is worth. The dot marks this plan."
    return Section("What more capacity is worth", [text], trade_off_chart(curve, scenario))


def trade_off_chart(curve: CostCurve, scenario: Scenario[Model]) -> Chart:
    import altair as alt

    own = float(np.asarray(scenario.control.capacity))
    pairs = zip(curve.capacity.tolist(), curve.cost.tolist(), strict=True)
    rows = [{"x": capacity, "y": cost} for capacity, cost in pairs if math.isfinite(cost)]
    x = alt.X("x:Q", title="Capacity, share of the population").axis(format="~p", tickCount=6)
    y = alt.Y("y:Q", title=COST)
    line = alt.Chart({"values": rows}).mark_line(color=theme.WITH_PLAN).encode(x, y)
    marked = alt.Chart({"values": [row for row in rows if row["x"] == own]})
    dot = marked.mark_point(filled=True, size=70, color=theme.INK, opacity=1).encode(x, y)
    return theme.styled(alt.LayerChart(layer=[line, dot], width=theme.WIDTH, height=theme.HEIGHT))
