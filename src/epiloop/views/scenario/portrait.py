"""The (S, I) plane, with its safe and unsafe states."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epiloop.model.arrays import Floats
from epiloop.views import theme
from epiloop.views.charts.lines import (
    dot_layer,
    finished,
    level_layer,
    line_layer,
    marks,
    quantity,
)
from epiloop.views.document import Section

if TYPE_CHECKING:
    from epiloop.analysis.sir.geometry import Geometry
    from epiloop.views.document import Chart

Orbits = Mapping[str, Mapping[str, Floats]]


def portrait_section(orbits: Orbits, colours: Sequence[str], geometry: Geometry | None) -> Section:
    text = "The epidemic starts at the dot and moves to the left, as people are infected."
    if geometry:
        text += (
            " From a safe state, I stays within capacity with no restriction."
            " I grows to the right of the curve Rt = 1, and falls to its left."
        )
    return Section("The phase portrait", [text], portrait(orbits, colours, geometry))


def portrait(orbits: Orbits, colours: Sequence[str], geometry: Geometry | None) -> Chart:
    lines = {name: (orbit["S"].ravel(), orbit["I"].ravel()) for name, orbit in orbits.items()}
    highest = max(np.nanmax(i) for _, i in lines.values())
    top = min(1.25 * max(highest, geometry.capacity if geometry else 0), 1) or 1
    x = quantity("x", title="Susceptible share, S", scale={"domain": [0, 1]}, axis={"format": "~p"})
    y = quantity("y", title="Infectious share, I", scale={"domain": [0, float(top)], "nice": False})
    y["axis"] = {"format": "~p", "tickCount": 6}
    first = next(iter(lines.values()))
    layers: list[Any] = []
    if geometry and geometry.boundary and geometry.rt_one:
        layers += [
            _regions(geometry.boundary, x, y),
            level_layer(geometry.capacity, "Capacity"),
        ]
        lines["Rt = 1"] = (geometry.rt_one.S, geometry.rt_one.I)
    layers.append(line_layer(lines, x, y, [*colours[: len(orbits)], theme.GREY]))
    layers.append(dot_layer([{"x": float(first[0][0]), "y": float(first[1][0])}], x, y))
    return finished(layers, theme.HEIGHT)


def _regions(boundary: Mapping[str, Floats], x: Any, y: Any) -> Any:
    s = np.unique(np.concatenate([boundary["S"], np.linspace(0, 1, 101)]))
    edge = 1 - s
    safe = np.minimum(np.interp(s, boundary["S"], boundary["I"]), edge)
    rows = [
        {"x": a, "y": low, "y2": high, "region": name}
        for name, lows, highs in (("Safe", 0 * s, safe), ("Unsafe", safe, edge))
        for a, low, high in zip(s.tolist(), lows.tolist(), highs.tolist(), strict=True)
    ]
    scale = {"domain": ["Safe", "Unsafe"], "range": [theme.SKY, theme.ORANGE]}
    legend = {"title": None, "orient": "bottom", "symbolType": "square", "symbolStrokeWidth": 0}
    area = {"type": "area", "opacity": 0.2, "clip": True}
    fill = {"field": "region", "type": "nominal", "scale": scale, "legend": legend}
    return marks(rows, area, x=x, y=y, y2={"field": "y2"}, fill=fill)
