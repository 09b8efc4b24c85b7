"""Charts for a live page: a shape that seldom changes, apart from the numbers that fill it.

Building a Vega view takes far longer than giving it new rows, so a page keeps its view for as long
as the shape stays the same.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from epiloop.views.svg import at_width

if TYPE_CHECKING:
    from epiloop.views.document import Chart

Spec = dict[str, Any]
Rows = Sequence[dict[str, Any]]

_LABEL_ROOM = 42  # pixels, so that a chart holds still as its labels change
_PARTS = ("layer", "vconcat", "hconcat", "concat")
# A plan and an analysis have their own names for the course that the epidemic takes.
_SAME_LINE = {"With the plan": "As modelled", "As modelled": "With the plan"}
_PINNED = {"type": "line", "clip": True, "strokeWidth": 7, "opacity": 0.22, "strokeJoin": "round"}


@dataclass(frozen=True)
class LiveChart:
    """A Vega-Lite `shape`, with the `data` and `signals` that it names."""

    shape: Spec
    data: dict[str, Rows]
    signals: dict[str, float]


def live_chart(chart: Chart, width: int, pinned: Sequence[Chart] = ()) -> LiveChart:
    """`chart`, `width` pixels wide. Lines of `pinned` charts with the same axes lie pale behind."""
    data: dict[str, Rows] = {}
    shape = at_width(_as_spec(chart, data), width)
    others = [_as_spec(other, data) for other in pinned]
    _add_pinned(shape, [line for other in others for line in _lines(other)], data)
    signals = _lift_domains(shape)
    shape["config"]["axisY"] = {"minExtent": _LABEL_ROOM}
    shape["params"] = [*shape.get("params", ()), *({"name": x, "value": 0} for x in signals)]
    used = {view["data"].get("name") for view in _views(shape) if "data" in view}
    return LiveChart(shape, {name: rows for name, rows in data.items() if name in used}, signals)


def _as_spec(chart: Chart, data: dict[str, Rows]) -> Spec:
    spec: Spec = _emptied(chart, data).to_dict(validate=False)
    for view in _views(spec):
        view.pop("name", None)  # Altair names some views after their rows
    return spec


def _emptied(chart: Any, data: dict[str, Rows]) -> Any:
    """A copy that names its rows, which move to `data`."""
    import altair as alt

    empty = chart.copy(deep=False)
    if isinstance(chart.data, dict | alt.InlineData):
        name, rows = f"rows{len(data)}", chart.data["values"]
        data[name], empty.data = rows, {"name": name} if rows or _is_unit(chart) else alt.Undefined
    for key in _PARTS:
        if isinstance(parts := getattr(chart, key, None), list):
            empty[key] = [_emptied(part, data) for part in parts]
    return empty


def _is_unit(chart: Any) -> bool:
    return not any(hasattr(chart, key) for key in _PARTS)


def _views(spec: Spec) -> Iterator[Spec]:
    yield spec
    for key in _PARTS:
        for part in spec.get(key, ()):
            yield from _views(part)


def _lines(spec: Spec) -> Iterator[Spec]:
    """The layers that `line_layer` made, each with its data."""
    for view in _views(spec):
        for layer in view.get("layer", ()):
            if {"order", "strokeDash"} <= layer.get("encoding", {}).keys():
                yield layer | {"data": layer.get("data") or view["data"], "parent": view}


def _axes(line: Spec) -> list[str]:
    return [line["encoding"][axis].get("title") for axis in "xy"]


def _add_pinned(shape: Spec, pinned: list[Spec], data: dict[str, Rows]) -> None:
    for line in list(_lines(shape)):
        other = next((each for each in pinned if _axes(each) == _axes(line)), None)
        if other is None:
            continue
        encoding = {key: x for key, x in line["encoding"].items() if key != "strokeDash"}
        line["encoding"]["color"]["legend"]["symbolOpacity"] = 1  # or the key would be pale too
        names, source = encoding["color"]["scale"]["domain"], other["data"]["name"]
        known = {x: _SAME_LINE[x] for x in _SAME_LINE if _SAME_LINE[x] in names}
        known |= {name: name for name in names}
        rows = [row | {"name": known[row["name"]]} for row in data[source] if row["name"] in known]
        data[name := f"rows{len(data)}"] = rows
        layers = line["parent"]["layer"]
        layers.insert(0, {"data": {"name": name}, "mark": _PINNED, "encoding": encoding})
        if theirs := other["encoding"]["y"].get("scale", {}).get("domain"):
            for domain in _domains(line["parent"], "y"):
                domain[-1] = max(domain[-1], theirs[-1])


def _domains(spec: Spec, axis: str) -> list[list[Any]]:
    scales = (view.get("encoding", {}).get(axis, {}).get("scale") or {} for view in _views(spec))
    domains = {id(domain): domain for scale in scales if (domain := scale.get("domain"))}
    return [x for x in domains.values() if isinstance(x, list) and isinstance(x[-1], int | float)]


def _lift_domains(shape: Spec) -> dict[str, float]:
    """Turn the top of each fixed vertical range into a signal."""
    names: dict[float, str] = {}
    for domain in _domains(shape, "y"):
        domain[-1] = {"expr": names.setdefault(float(domain[-1]), f"top{len(names)}")}
    return {name: value for value, name in names.items()}
