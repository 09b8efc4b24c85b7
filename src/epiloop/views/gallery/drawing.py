"""Panels laid out in rows, as one chart."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from epiloop.model.arrays import Floats
from epiloop.views import theme
from epiloop.views.charts.lines import LEVEL_LABEL, LEVEL_LINE
from epiloop.views.charts.outline import outline
from epiloop.views.charts.svg import all_printable
from epiloop.views.gallery.parts import Axis, Curve, Panel, Point, Region, Rule
from epiloop.views.terminal import printable

if TYPE_CHECKING:
    from epiloop.views.document import Chart

Spec = dict[str, Any]
_AXIS_ROOM, _GAP, _TRIANGLE_WIDTH = 52, 24, 520
_UNSEEN = 1.5e-4  # of the panel
_SHAPES = ("circle", "diamond", "square", "cross")


def figure(panels: Sequence[Panel], rows: Sequence[int], credit: str = "") -> Chart:
    """`rows` gives the number of panels in each row. Any further panel has a row to itself."""
    import altair as alt

    labels = [{curve.label for curve in panel.curves} - {""} for panel in panels]
    one_legend = set().union(*labels) in labels or max(rows, default=1) > 1
    waiting, drawn = list(panels), []
    for count in itertools.chain(rows, itertools.repeat(1)):
        row, waiting = waiting[:count], waiting[count:]
        if not row:
            break
        width = (theme.WIDTH - (len(row) - 1) * (_AXIS_ROOM + _GAP)) // len(row)
        parts = [_panel(x, width, panels if one_legend else [x]) for x in row]
        drawn.append(alt.HConcatChart(hconcat=parts, spacing=_GAP))
    own = {} if one_legend else dict.fromkeys(("color", "strokeDash"), "independent")
    below = {"orient": "bottom", "fontWeight": "normal", "fontSize": 11, "offset": 12}
    title: Any = {"text": printable(credit), **below} if credit else alt.Undefined
    return theme.styled(alt.VConcatChart(vconcat=drawn, resolve={"scale": own}, title=title))


def _panel(panel: Panel, width: int, legend_of: Sequence[Panel]) -> Any:
    import altair as alt
    from altair.utils.schemapi import debug_mode

    height = min(theme.HEIGHT, round(0.45 * width) + 90)
    if panel.shape == "triangle":
        width = min(width, _TRIANGLE_WIDTH)
        height = round(width * np.ptp(panel.y.limits) / np.ptp(panel.x.limits))
    elif panel.shape == "square":
        width = height = min(width, theme.HEIGHT)
    elif panel.shape == "short":
        height = round(height * theme.SHORT_HEIGHT / theme.HEIGHT)
    place = {"x": _axis("x", panel, width // 70), "y": _axis("y", panel, height // 45)}
    curves = _first_by_label([x for each in legend_of for x in each.curves])
    regions = _first_by_label([x for each in legend_of for x in each.regions])
    points = _first_by_label([x for each in legend_of for x in each.points])
    layers = [
        *(_region(region, regions) for region in panel.regions),
        *(_curve(_simplified(curve, place), curves) for curve in panel.curves),
        *(layer for point in panel.points for layer in _point(point, [*points])),
    ]
    for layer in layers:
        layer["encoding"] |= place
    layers += [layer for rule in panel.rules for layer in _rule(rule)]
    title = {"text": printable(panel.title), "frame": "group"} if panel.title else alt.Undefined
    with debug_mode(False):  # checking each layer against the schema would take most of the time
        charts = [
            alt.Chart(x["data"], alt.FacetedEncoding(**x["encoding"]), x["mark"])
            for x in all_printable(layers)
        ]
    return alt.LayerChart(layer=charts, width=width, height=height, title=title)


def _first_by_label(parts: Sequence[Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for part in parts:
        found.setdefault(part.label, part)
    found.pop("", None)
    return found


def _axis(channel: str, panel: Panel, ticks: int) -> Spec:
    axis: Axis = getattr(panel, channel)
    scale: Spec = {"nice": False, "zero": False}
    if usual := _limits(panel, channel):
        scale["domain"] = [*map(float, axis.limits), *usual[len(axis.limits) :]]
    shown: Spec = {"title": axis.title, "format": ".6~p" if axis.percent else ".6~g"}
    shown |= {"tickCount": max(ticks, 3)} | ({"minExtent": 36} if channel == "y" else {})
    drawn = None if panel.shape == "triangle" else shown
    return {"field": channel, "type": "quantitative", "scale": scale, "axis": drawn}


def _limits(panel: Panel, channel: str) -> list[float] | None:
    """With room for marks, and from 0 where that is near."""
    if len(given := getattr(panel, channel).limits) == 2:
        return list(given)
    rules = [rule.value for rule in panel.rules if rule.axis == channel]
    values = np.concatenate([rules, *(getattr(curve, channel) for curve in panel.curves)])
    values = values[np.isfinite(values)]
    if not values.size:
        return None
    low, high = float(values.min()), float(values.max())
    room = (high - low) * 0.06 or abs(high) * 0.06 or 1.0
    if channel == "x" and all(np.all(np.diff(curve.x) >= 0) for curve in panel.curves):
        return [0.0 if 0 < low < room / 10 else low, high + room / 50] if high > low else None
    return [0.0 if -1e-12 <= low <= 0.2 * high else low - room, high + room]


def _simplified(curve: Curve, place: Spec) -> Curve:
    """Without the points that no eye would miss."""
    known = np.isfinite(curve.x + curve.y)
    x, y = curve.x[known], curve.y[known]
    if curve.dash is None or len(x) < 3:
        return curve
    spans = [np.ptp(place[channel]["scale"].get("domain", [0, 1])) for channel in "xy"]
    kept = outline(np.array([x / spans[0], y / spans[1]]), np.array([0]), _UNSEEN)
    return replace(curve, x=x[kept], y=y[kept])


def _rows(x: Floats, y: Floats, label: str) -> Spec:
    known = np.isfinite(x + y)
    pairs = enumerate(zip(x[known].tolist(), y[known].tolist(), strict=True))
    return {"values": [{"x": a, "y": b, "order": k, "name": label} for k, (a, b) in pairs]}


def _keyed(choices: Mapping[str, Any], legend: Spec) -> Spec:
    scale = {"domain": list(choices), "range": list(choices.values())}
    return {"field": "name", "type": "nominal", "scale": scale, "legend": {"title": None} | legend}


def _curve(curve: Curve, labelled: Mapping[str, Curve]) -> Spec:
    curve = replace(labelled.get(curve.label, curve), x=curve.x, y=curve.y)  # one look a label
    encoding: Spec = {"order": {"field": "order", "type": "quantitative"}}
    mark: Spec = {"type": "line", "clip": True, "strokeWidth": curve.width, "color": curve.colour}
    if curve.dash is None:
        mark |= {"type": "point", "size": 6, "opacity": 1, "strokeDash": list(theme.SOLID)}
    else:
        mark["strokeDash"] = list(curve.dash)
    if curve.label:
        fitting = theme.WIDTH // (7 * max(map(len, labelled)) + 45)
        columns = -(-len(labelled) // -(-len(labelled) // max(fitting, 1)))
        legend = {"columns": columns, "symbolType": "stroke", "symbolSize": 500}
        encoding["color"] = _keyed({k: x.colour for k, x in labelled.items()}, legend)
        dashes = {k: list(x.dash or theme.DOTTED) for k, x in labelled.items()}
        if curve.dash:
            encoding["strokeDash"] = _keyed(dashes, legend)
    return {"data": _rows(curve.x, curve.y, curve.label), "mark": mark, "encoding": encoding}


def _region(region: Region, labelled: Mapping[str, Region]) -> Spec:
    legend = {"orient": "bottom", "symbolType": "square", "symbolStrokeWidth": 0}
    fill = _keyed({k: x.colour for k, x in labelled.items()}, legend | {"symbolOpacity": 0.3})
    return {
        "data": _rows(region.x, region.y, region.label),
        "mark": {"type": "line", "interpolate": "linear-closed", "strokeWidth": 0, "opacity": 0.3},
        "encoding": {"order": {"field": "order", "type": "quantitative"}, "fill": fill},
    }


def _point(point: Point, labels: Sequence[str]) -> list[Spec]:
    row = {"x": float(point.x), "y": float(point.y), "name": point.label, "text": point.text}
    if not np.isfinite(point.x + point.y):
        return []
    mark: Spec = {"type": "point", "filled": True, "size": 70, "opacity": 1, "fill": point.colour}
    encoding = {}
    if point.heading is not None:
        mark |= {"shape": "triangle", "angle": point.heading}
    if point.label:
        legend = {"orient": "bottom", "symbolStrokeWidth": 0, "symbolFillColor": theme.INK}
        shapes = dict(zip(labels, itertools.cycle(_SHAPES)))
        encoding["shape"] = _keyed(shapes, legend)
    layers = [{"data": {"values": [row]}, "mark": mark, "encoding": encoding}]
    if point.text:
        across, up = point.side
        text: Spec = {"type": "text", "align": ("right", "center", "left")[across + 1]}
        text |= {"dx": 4 * across, "dy": -12 * up}
        layers.append({**layers[0], "mark": text, "encoding": {"text": {"field": "text"}}})
    return layers


def _rule(rule: Rule) -> list[Spec]:
    data = {"values": [{rule.axis: rule.value, "text": rule.label}]}
    place = {rule.axis: {"field": rule.axis, "type": "quantitative"}}
    words: Spec = LEVEL_LABEL | {"x": "width"}
    if rule.axis == "x":
        words = {"type": "text", "align": "left", "baseline": "top", "dx": 4, "y": 0}
    return [
        {"data": data, "mark": LEVEL_LINE, "encoding": place},
        {"data": data, "mark": words, "encoding": place | {"text": {"field": "text"}}},
    ]
