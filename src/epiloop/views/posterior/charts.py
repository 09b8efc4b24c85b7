"""Draws as charts: their distributions, their pairs, and their bands over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from epiloop.model.arrays import Dates, Floats
from epiloop.views import theme
from epiloop.views.charts.fan import calendar_chart
from epiloop.views.charts.lines import finished, marks, quantity, time_axis
from epiloop.views.document import Chart
from epiloop.views.terminal import printable

_BINS, _DOTS = 24, 400
_TAIL = 0.005  # of the draws, at each end of a histogram
_WIDE = 30  # the ratio of a range's ends from which its axis is logarithmic
_TICKS = {"tickCount": 4, "format": ".4~g", "grid": False}


def histograms(draws: Mapping[str, Mapping[str, Floats]], colours: Sequence[str]) -> Chart:
    """A panel for each name, with a histogram for each label, scaled to its own height."""
    panels = []
    for name, samples in draws.items():
        scale = _scale(*samples.values())
        rows = [
            {"label": label, "x": x, "y": y}
            for label, sample in samples.items()
            for x, y in _outline(sample, scale["type"] == "log")
        ]
        key = {"domain": [*samples], "range": [*colours]}
        panel = marks(
            rows,
            {"type": "area", "interpolate": "step-after", "opacity": 0.5},
            x=quantity("x", title=_title(name), scale=scale, axis=_TICKS),
            y=quantity("y", axis=None, stack=None),
            color={"field": "label", "type": "nominal", "scale": key, "legend": _legend(samples)},
        )
        panels.append(panel.properties(width=205, height=90))
    return _grid(panels)


def pair_charts(draws: Mapping[str, Floats], pairs: Sequence[tuple[str, str]], runs: bool) -> Chart:
    """Some of the `draws` (run, draw) as dots. With `runs`, each run has a colour."""
    panels = []
    for pair in pairs:
        x, y = (draws[name][:, : _DOTS // len(draws[name])] for name in pair)
        rows = [{"run": at[0], "x": float(x[at]), "y": float(y[at])} for at in np.ndindex(x.shape)]
        axes = {
            axis: quantity(axis, title=_title(name), scale=_scale(draws[name]), axis=_TICKS)
            for axis, name in zip("xy", pair, strict=True)
        }
        colour = {"color": {"field": "run", "type": "nominal", "legend": None}} if runs else {}
        dots = {"type": "circle", "size": 12, "opacity": 0.45, "color": theme.BLUE}
        panels.append(marks(rows, dots, **axes, **colour).properties(width=160, height=140))
    return _grid(panels)


def band_chart(
    x: Dates | Floats, quantiles: Floats, title: str, level: float | None = None, x_title: str = ""
) -> Chart:
    """The middle row of `quantiles` as a line, inside a band for each pair of rows around it."""
    dated = x.dtype.kind == "M"
    shown = np.isfinite(quantiles).all(axis=0)
    places = [{"date": str(at)} if dated else {"x": float(at)} for at in x[shown]]
    y = quantity("y", title=_title(title), axis={"tickCount": 5, "format": ",.6~g"})

    def layer(mark: dict[str, Any], *ends: Floats) -> dict[str, Any]:
        rows = [
            place | {key: float(f"{end:.5g}") for key, end in zip(("y", "y2"), own, strict=False)}
            for place, *own in zip(places, *(end[shown] for end in ends), strict=True)
        ]
        encoding = {"y": y} | ({"y2": {"field": "y2"}} if len(ends) > 1 else {})
        return {"mark": mark, "data": {"values": rows}, "encoding": encoding}

    half, area = len(quantiles) // 2, {"type": "area", "color": theme.BLUE, "opacity": 0.18}
    layers = [layer(area, quantiles[row], quantiles[-1 - row]) for row in range(half)]
    layers.append(layer({"type": "line", "color": theme.BLUE}, quantiles[half]))
    if level is not None:
        rule = {"type": "line", "color": theme.CAPACITY, "strokeWidth": 1.2}
        layers.append(layer(rule, np.full(len(x), level)))
    if dated:
        return calendar_chart(layers, theme.SHORT_HEIGHT)
    across = time_axis(x_title)
    parts = [marks(z["data"]["values"], z["mark"], x=across, **z["encoding"]) for z in layers]
    return finished(parts, theme.SHORT_HEIGHT)


def _outline(sample: Floats, logarithmic: bool) -> list[tuple[float, float]]:
    places = np.log(sample[sample > 0]) if logarithmic else sample[np.isfinite(sample)]
    low, high = np.quantile(places, [_TAIL, 1 - _TAIL])
    room = 1e-9 * (abs(high) or 1)  # for draws that are all the same
    heights, edges = np.histogram(places, _BINS, (low - room, high + room))
    edges = np.exp(edges) if logarithmic else edges
    return [*zip(edges.tolist(), [*(heights / heights.max()).tolist(), 0], strict=True)]


def _scale(*samples: Floats) -> dict[str, Any]:
    """Logarithmic where the draws are positive and crowd at the low end of a wide range."""
    ends = np.array([np.nanquantile(each, [0, _TAIL, 0.5, 1 - _TAIL]) for each in samples])
    (least, low, middle, _), high = ends.min(axis=0), ends.max()
    crowded = least > 0 and high > _WIDE * low and high > _WIDE / 3 * middle
    return {"type": "log", "nice": False} if crowded else {"type": "linear", "zero": False}


def _legend(samples: Mapping[str, Floats]) -> dict[str, Any] | None:
    return {"title": None, "symbolStrokeWidth": 0} if len(samples) > 1 else None


def _title(name: str) -> str:
    return printable(name)[:30]


def _grid(panels: Sequence[Any]) -> Chart:
    import altair as alt

    return theme.styled(cast(Chart, alt.ConcatChart(concat=list(panels), columns=3)))
