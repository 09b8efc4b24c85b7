"""Charts of named lines over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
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


def line_layer(
    lines: Mapping[str, tuple[Floats, Floats]],
    x: alt.X,
    y: alt.Y,
    colours: Sequence[str] = theme.PALETTE,
    dashes: Sequence[Sequence[int]] = theme.DASHES,
) -> alt.Chart:
    """Lines through the fields x and y, told apart by colour and by dashes."""
    import altair as alt

    rows = [
        {"name": name, "x": a, "y": b, "order": order}
        for name, (xs, ys) in lines.items()
        for order, (a, b) in enumerate(zip(*_thinned(xs, ys), strict=True))
    ]
    names = list(lines)
    legend = alt.Legend(title=None, columns=2 if max(map(len, names)) > 8 else 5)

    def cycled(choices: Sequence[Any]) -> alt.Scale:
        return alt.Scale(domain=names, range=[choices[i % len(choices)] for i in range(len(names))])

    layer: alt.Chart = (
        alt.Chart({"values": rows})
        .mark_line(clip=True)
        .encode(
            x=x,
            y=y,
            order="order:Q",
            color=alt.Color("name:N", scale=cycled(colours), legend=legend),
            strokeDash=alt.StrokeDash("name:N", scale=cycled(dashes), legend=legend),
        )
    )
    return layer


def level_layer(level: float, label: str) -> alt.LayerChart:
    """A labelled horizontal line."""
    import altair as alt

    base = alt.Chart({"values": [{"y": level, "label": label}]}).encode(y="y:Q")
    text = base.mark_text(align="right", baseline="bottom", dx=-4, dy=-3, x="width")
    rule = base.mark_rule(color=theme.CAPACITY, strokeDash=list(theme.DOTTED), strokeWidth=1.5)
    return alt.LayerChart(layer=[rule, text.encode(text="label:N")])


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
    import altair as alt

    x = alt.X("x:Q", title=TIME, scale=alt.Scale(nice=False), axis=alt.Axis(tickCount=7))
    y = alt.Y("y:Q", title=title, axis=alt.Axis(format="~p" if shares else "~g", tickCount=6))
    layers: list[Any] = [line_layer({k: (times, v) for k, v in lines.items()}, x, y, colours)]
    if level:
        layers.append(level_layer(*level))
    return theme.styled(alt.LayerChart(layer=layers, width=theme.WIDTH, height=height))


def _thinned(xs: Floats, ys: Floats) -> tuple[list[float], list[float]]:
    known = np.flatnonzero(np.isfinite(xs + ys))
    if len(known) > _MOST_POINTS:
        runs = np.array_split(known, _MOST_POINTS // 2)
        known = np.unique([run[pick(ys[run])] for run in runs for pick in (np.argmin, np.argmax)])
    return xs[known].tolist(), ys[known].tolist()
