"""The least cost from every state of the (S, I) plane, as a map."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from epiloop.model.arrays import Floats
from epiloop.views import theme
from epiloop.views.charts.lines import dot_layer, finished
from epiloop.views.scenario.trade_off import COST

if TYPE_CHECKING:
    from epiloop.control.numerical.value_function import ValueFunction
    from epiloop.views.document import Chart

EXPLANATION = (
    "The colour is the least cost from each state, by dynamic programming on a grid, with any "
    "strength up to the strongest allowed at any moment. Blank states cannot occur, or cannot be "
    "kept within capacity. The line is the plan's path from the dot."
)
_ACROSS, _UP = 60, 36


def value_chart(values: ValueFunction, path: Mapping[str, Floats]) -> Chart:
    import altair as alt

    top = values.I[-1]
    bottom = min(values.state["I"] or top, top) / 10
    across, up = np.linspace(0, values.S[0], _ACROSS + 1), np.geomspace(bottom, top, _UP + 1)
    middles, heights = (across[1:] + across[:-1]) / 2, np.sqrt(up[1:] * up[:-1])
    costs = values.cost[np.searchsorted(-values.S, -middles)][:, np.searchsorted(values.I, heights)]
    possible = np.isfinite(costs) & (middles[:, None] + heights <= 1)
    cells = [
        {
            "x": across[s],
            "x2": across[s + 1],
            "y": up[i],
            "y2": up[i + 1],
            "cost": costs[s, i].round(2),
        }
        for s, i in np.argwhere(possible)
    ]
    x = alt.X("x:Q", title="Susceptible share, S", scale=alt.Scale(domain=[0, 1])).axis(format="~p")
    heights_scale = alt.Scale(type="log", domain=[bottom, top], nice=False)
    y = alt.Y("y:Q", title="Infectious share, I, up to the capacity", scale=heights_scale)
    y = y.axis(format="~p", tickCount=4, grid=False)
    colours = alt.Scale(scheme="yelloworangebrown")
    fill = alt.Color("cost:Q", title=COST, scale=colours, legend=alt.Legend(titleLimit=260))
    rows = [
        {"x": s, "y": max(i, bottom / 2), "order": order}
        for order, (s, i) in enumerate(zip(path["S"].tolist(), path["I"].tolist(), strict=True))
    ]
    layers = [
        alt.Chart({"values": cells})
        .mark_rect(strokeWidth=0.6)
        .encode(
            x,
            y,
            fill,
            x2="x2:Q",
            y2="y2:Q",
            stroke=alt.Stroke("cost:Q", scale=colours, legend=None),
        ),
        alt.Chart({"values": rows})
        .mark_line(color=theme.WITH_PLAN, clip=True)
        .encode(x, y, order="order:Q"),
        dot_layer(rows[:1], x, y, clip=True),
    ]
    return finished(layers, theme.HEIGHT)
