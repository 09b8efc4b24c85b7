"""Charts of named lines over time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epiloop.model.arrays import Floats
from epiloop.views import theme

if TYPE_CHECKING:
    import altair as alt

    from epiloop.views.document import Chart

SHARE = "Share of the population"
TIME = "Time (days, or the unit of the rates)"
_MOST_POINTS = 1500


def marks(rows: Iterable[Mapping[str, Any]], mark: Any, **channels: Any) -> alt.Chart:
    """One layer, from Vega-Lite's own keys. Altair's methods would take ten times as long."""
    import altair as alt

    # Altair copies a list, row by row, whenever charts are layered. It shares a tuple.
    return alt.Chart({"values": tuple(rows)}, mark=mark, encoding=alt.FacetedEncoding(**channels))


def finished(layers: list[Any], height: int) -> alt.LayerChart:
    """`layers` as one chart in the shared look."""
    import altair as alt

    chart = theme.styled(alt.LayerChart(width=theme.WIDTH, height=height))
    chart.layer = layers  # given at the start, they would be copied four times
    return chart


def quantity(field: str, **keys: Any) -> dict[str, Any]:
    """The channel that shows a field of numbers."""
    return {"field": field, "type": "quantitative", **keys}


def line_layer(
    lines: Mapping[str, tuple[Floats, Floats]],
    x: alt.X | Mapping[str, Any],
    y: alt.Y | Mapping[str, Any],
    colours: Sequence[str] = theme.PALETTE,
    dashes: Sequence[Sequence[int]] = theme.DASHES,
) -> alt.Chart:
    """Lines through the fields x and y, told apart by colour and by dashes."""
    rows = [
        {"name": name, "x": a, "y": b, "order": order}
        for name, (xs, ys) in lines.items()
        for order, (a, b) in enumerate(zip(*_thinned(xs, ys), strict=True))
    ]
    names = list(lines)
    legend = {"title": None, "columns": 2 if max(map(len, names)) > 8 else 5}

    def cycled(choices: Sequence[Any]) -> dict[str, Any]:
        scale = {"domain": names, "range": [choices[i % len(choices)] for i in range(len(names))]}
        return {"field": "name", "type": "nominal", "scale": scale, "legend": legend}

    line, order = {"type": "line", "clip": True}, quantity("order")
    return marks(
        rows, line, x=x, y=y, order=order, color=cycled(colours), strokeDash=cycled(dashes)
    )


def level_layer(level: float, label: str) -> alt.LayerChart:
    """A labelled horizontal line."""
    import altair as alt

    rows, y = [{"y": level, "label": label}], quantity("y")
    rule = {"type": "rule", "color": theme.CAPACITY, "strokeDash": theme.DOTTED, "strokeWidth": 1.5}
    text = {
        "type": "text",
        "align": "right",
        "baseline": "bottom",
        "dx": -4,
        "dy": -3,
        "x": "width",
    }
    words = {"field": "label", "type": "nominal"}
    return alt.LayerChart(layer=[marks(rows, rule, y=y), marks(rows, text, y=y, text=words)])


def time_chart(
    times: Floats,
    lines: Mapping[str, Floats],
    title: str = SHARE,
    *,
    level: tuple[float, str] | None = None,
    colours: Sequence[str] = theme.PALETTE,
    shares: bool = True,
    height: int = theme.HEIGHT,
) -> Chart:
    """`lines` against time, with a labelled `level` such as the capacity."""
    x = quantity("x", title=TIME, scale={"nice": False}, axis={"tickCount": 7})
    y = quantity("y", title=title, axis={"format": "~p" if shares else "~g", "tickCount": 6})
    layers: list[Any] = [line_layer({k: (times, v) for k, v in lines.items()}, x, y, colours)]
    if level:
        layers.append(level_layer(*level))
    return finished(layers, height)


def _thinned(xs: Floats, ys: Floats) -> tuple[list[float], list[float]]:
    known = np.flatnonzero(np.isfinite(xs + ys))
    if len(known) > _MOST_POINTS:
        runs = np.array_split(known, _MOST_POINTS // 2)
        known = np.unique([run[pick(ys[run])] for run in runs for pick in (np.argmin, np.argmax)])
    return xs[known].tolist(), ys[known].tolist()
