"""The parts that the game's charts share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from epiloop.model.arrays import Floats
from epiloop.views import theme
from epiloop.views.charts.lines import line_layer
from epiloop.views.scenario.sections import LIMITS, assumptions_section

if TYPE_CHECKING:
    from epiloop.model.scenario import Model, Scenario
    from epiloop.views.document import Section

INFECTED, PROTECTED, TIME = "Infected, I", "Protecting, P", "Time (in the unit of the rates)"
Lines = Mapping[str, tuple[Floats, Floats]]
Marks = Sequence[tuple[str, float, float]]

_SHAPES = {"Stable": "circle", "Saddle": "diamond", "Unstable": "triangle-up", "Start": "square"}


def panel(
    lines: Lines,
    across: str,
    up: str,
    *,
    marks: Marks = (),
    colours: Sequence[str] = theme.PALETTE,
    percent: str = "",
    height: int = theme.SHORT_HEIGHT,
) -> Any:
    """Lines and named points. `percent` holds "x" or "y" for an axis of shares."""
    import altair as alt

    def axis(name: str) -> alt.Axis:
        return alt.Axis(format=".6~p" if name in percent else ".6~g", tickCount=6)

    x = alt.X("x:Q", title=across, scale=alt.Scale(nice=False, zero=False), axis=axis("x"))
    y = alt.Y("y:Q", title=up, scale=alt.Scale(nice=False, zero=False, padding=8), axis=axis("y"))
    layers = [line_layer(lines, x, y, colours)]
    if marks:
        names = list(dict.fromkeys(name for name, _, _ in marks))
        spare = iter(("circle", "square", "cross", "triangle-down"))
        scale = alt.Scale(domain=names, range=[_SHAPES.get(name) or next(spare) for name in names])
        legend = alt.Legend(title=None, orient="bottom", symbolStrokeWidth=0, columns=4)
        points = alt.Chart(
            {"values": [{"mark": k, "x": float(a), "y": float(b)} for k, a, b in marks]}
        )
        points = points.mark_point(filled=True, size=90, color=theme.INK, opacity=1)
        layers.append(points.encode(x, y, shape=alt.Shape("mark:N", scale=scale, legend=legend)))
    return alt.LayerChart(layer=layers, width=theme.WIDTH, height=height)


def course_panels(times: Floats, states: Mapping[str, Floats]) -> list[Any]:
    """I and P apart, since one may be a thousand times the other."""
    return [
        panel({title: (times, states[name][0])}, TIME, title, colours=[colour], percent="y")
        for name, title, colour in (("I", INFECTED, theme.VERMILION), ("P", PROTECTED, theme.GREEN))
    ]


def assumptions(scenario: Scenario[Model]) -> Section:
    meaning = "An incentive adds to the advantage that people see. It is not a named policy."
    return assumptions_section(scenario, (*LIMITS[:2], meaning))
