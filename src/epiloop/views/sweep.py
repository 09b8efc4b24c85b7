"""A sweep in words and charts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epiloop.analysis.sweep.cells import Axis, Cells
from epiloop.analysis.sweep.indices import SobolIndex
from epiloop.analysis.sweep.spread import Spread
from epiloop.views import theme
from epiloop.views.document import Section, Summary, Table
from epiloop.views.phrases import counted, listed, number, percent
from epiloop.views.terminal import printable

if TYPE_CHECKING:
    from epiloop.views.document import Chart

_ALONE, _TOTAL = "Alone (first order)", "With interactions (total)"
_DIGITS = ",.6~g"
_BLANK = "#c9ced6"


def sweep_summary(
    answer: str,
    statuses: Mapping[str, int],
    inputs: Sequence[Spread],
    figures: Sequence[Spread],
    indices: Sequence[SobolIndex],
) -> Summary:
    counts = [f"{count:,} {status.replace('_', ' ')}" for status, count in statuses.items()]
    what = "Plans for" if answer == "plan" else "Analysis of"
    decision = f"{what} {counted(sum(statuses.values()), 'scenario')}: {listed(counts)}."
    sentences = [f"They have {listed([_range(each) for each in inputs])}."]
    if indices:
        ranked = sorted(indices, key=lambda index: -index.total)
        shares = [f"{x.input} {percent(round(x.total, 3))}" for x in ranked]
        sentences.append(
            f"The share of the variance of {ranked[0].figure} in which each input has a part "
            f"(total Sobol index): {listed(shares)}."
        )
    rows = [
        [x.name, *(number(value, 4) for value in (x.lowest, x.median, x.highest)), f"{x.known:,}"]
        for x in figures
    ]
    table = Table(["", "Lowest", "Median", "Highest", "Rows"], rows) if rows else None
    return Summary("Sweep", decision, sentences, table)


def cells_section(cells: Cells) -> Section:
    remarks = []
    if cells.rows.max() > 1:
        remarks.append("Where scenarios share a place in the chart, it shows their mean.")
    if (np.isnan(cells.means) & (cells.rows > 0)).any():
        mark = "Grey cells" if len(cells.axes) == 2 else "Gaps"
        remarks.append(f"{mark} hold only scenarios that failed, are infeasible or have no value.")
    heading = f"{cells.figure} against {listed([axis.name for axis in cells.axes])}"
    return Section(heading, remarks, cells_chart(cells))


def cells_chart(cells: Cells) -> Chart:
    return theme.styled(_heat_map(cells) if len(cells.axes) == 2 else _curve(cells))


def indices_sections(leading: Sequence[SobolIndex], every: Sequence[SobolIndex]) -> list[Section]:
    if not every:
        return []
    rows = [
        [
            f"{x.figure}, by {x.input}",
            f"{x.first_order:z.3f} ± {x.first_order_error:.3f}",
            f"{x.total:.3f} ± {x.total_error:.3f}",
        ]
        for x in every
    ]
    meaning = (
        "An index is a share of a figure's variance, with the inputs drawn independently from "
        "their ranges. Each has its standard error, which more draws make smaller."
    )
    chart = indices_chart(leading) if leading else None
    return [Section("Sobol indices", [meaning], chart, Table(["", "First order", "Total"], rows))]


def indices_chart(indices: Sequence[SobolIndex]) -> Chart:
    import altair as alt

    rows = [
        {
            "input": printable(x.input),
            "kind": kind,
            "share": share,
            "low": share - error,
            "high": share + error,
        }
        for x in sorted(indices, key=lambda index: -index.total)
        for kind, share, error in (
            (_ALONE, x.first_order, x.first_order_error),
            (_TOTAL, x.total, x.total_error),
        )
    ]
    title = f"Share of the variance of {indices[0].figure}"
    base = alt.Chart({"values": rows}).encode(
        y=alt.Y("input:N", sort=None, title=None), yOffset="kind:N"
    )
    colours = alt.Scale(domain=[_ALONE, _TOTAL], range=[theme.SKY, theme.BLUE])
    bars = base.mark_bar().encode(
        x=alt.X("share:Q", title=title, axis=alt.Axis(format=".0%", tickCount=6)),
        color=alt.Color("kind:N", scale=colours, title=None),
    )
    errors = base.mark_rule(color=theme.INK).encode(x="low:Q", x2="high:Q")
    chart = alt.LayerChart(layer=[bars, errors], width=theme.WIDTH, height=44 * len(indices))
    return theme.styled(chart)


def _range(spread: Spread) -> str:
    lowest, highest = number(spread.lowest), number(spread.highest)
    if spread.lowest == spread.highest:
        return f"{spread.name} = {lowest}"
    return f"{spread.name} from {lowest} to {highest}"


def _along(axis: Axis, ends: Any) -> dict[str, Any]:
    import altair as alt

    domain = [float(ends[0]), float(ends[-1])]
    scale = alt.Scale(type="log" if axis.log else "linear", domain=domain, nice=False, zero=False)
    return {
        "title": printable(axis.name),
        "scale": scale,
        "axis": alt.Axis(format=_DIGITS, tickCount=7),
    }


def _heat_map(cells: Cells) -> Chart:
    import altair as alt

    across, up = cells.axes
    xs, ys = across.edges.tolist(), up.edges.tolist()
    known, blank = [], []
    for i, j in np.argwhere(cells.rows > 0).tolist():
        box = {"x": xs[i], "x2": xs[i + 1], "y": ys[j], "y2": ys[j + 1]}
        if np.isnan(cells.means[i, j]):
            blank.append(box)
        else:
            known.append(box | {"value": float(cells.means[i, j])})
    place = (alt.X("x:Q", **_along(across, xs)), alt.Y("y:Q", **_along(up, ys)))
    corner = (alt.X2("x2:Q"), alt.Y2("y2:Q"))
    scale, ticks = _shades(cells.means[~np.isnan(cells.means)])
    legend = alt.Legend(title=cells.figure, format=_DIGITS, **ticks)
    # An outline in the cell's own colour closes the seams between cells.
    coloured = (
        alt.Chart({"values": known})
        .mark_rect(strokeWidth=0.7)
        .encode(*place, *corner, alt.Fill("value:Q", scale=scale, legend=legend))
        .encode(alt.Stroke("value:Q", scale=scale, legend=None))
    )
    grey = alt.Chart({"values": blank}).mark_rect(fill=_BLANK, stroke=_BLANK, strokeWidth=0.7)
    layers: list[Any] = [grey.encode(*place, *corner), coloured]
    return alt.LayerChart(layer=layers, width=theme.WIDTH, height=400)


def _shades(means: Any) -> tuple[Any, dict[str, Any]]:
    """The scale of colours and its ticks: by ratio where a few cells would dwarf the rest."""
    import altair as alt

    above = means[means > 0]
    if not above.size or means.min() < 0 or above.max() < 10 * np.median(above):
        return alt.Scale(scheme="viridis"), {}
    small = 10 ** np.floor(np.log10(max(np.quantile(above, 0.1), 1e-4 * above.max())))
    ticks = [x for x in (0, *(small * 10.0 ** np.arange(6))) if means.min() <= x <= means.max()]
    scale = alt.Scale(scheme="viridis", type="symlog", constant=float(small), nice=False)
    return scale, {"values": [float(x) for x in ticks]}


def _curve(cells: Cells) -> Chart:
    import altair as alt

    axis = cells.axes[0]
    points = zip(axis.centres.tolist(), cells.means.tolist(), cells.rows, strict=True)
    rows = [{"x": x, "y": None if np.isnan(y) else y} for x, y, count in points if count]
    chart: Chart = (
        alt.Chart({"values": rows}, width=theme.WIDTH, height=theme.HEIGHT)
        .mark_line(color=theme.BLUE, point={"color": theme.BLUE})
        .encode(
            x=alt.X("x:Q", **_along(axis, axis.centres)),
            y=alt.Y("y:Q", title=cells.figure, axis=alt.Axis(format=_DIGITS, tickCount=6)),
        )
    )
    return chart
