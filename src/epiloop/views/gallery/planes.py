"""Two pictures of the state space: the simplex, and the stable states of two groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from epiloop.model.arrays import Floats
from epiloop.views import theme
from epiloop.views.charts.thinning import evenly
from epiloop.views.gallery.marks import marked
from epiloop.views.gallery.parts import Axis, Curve, Panel, Point, Region
from epiloop.views.network.charts import stable_spans

if TYPE_CHECKING:
    from epiloop.analysis.sir.geometry import Geometry

ALTITUDE = np.sqrt(3) / 2
_MOST_BEST = 9


def simplex(title: str, orbits: Sequence[Curve], geometry: Geometry | None) -> Panel:
    """`orbits` run through (S, I). Everyone is in R at the left corner, and in S at the right."""
    curves, regions = [*orbits], []
    if geometry and geometry.boundary and geometry.rt_one:
        top, s, i = float(geometry.capacity), geometry.boundary.S, geometry.boundary.I
        rt_one, edge = geometry.rt_one, 1 - top
        curves += [
            Curve("Rt = 1", rt_one.S, rt_one.I, theme.GREEN, theme.SOLID),
            Curve("Capacity", np.array([0, edge]), np.full(2, top), theme.VERMILION, theme.SOLID),
        ]
        if np.isfinite(geometry.release_point):
            curves.append(Curve("Last safe orbit", s[1:], i[1:], theme.BLUE, theme.SOLID, 3.5))
            corner = [s[-1] if i[-1] > 1e-6 else 1.0, i[-1]]
            x, y = np.column_stack([[s[1:], i[1:]], corner, [edge, top]])
            regions.append(Region("Unsafe: I will pass the capacity", x, y, theme.SKY))
        corner = [1.0 if i[-1] > 1e-6 else s[-1], 0.0]
        x, y = np.column_stack([[s, i], corner, [0, 0]])
        regions.insert(0, Region("Safe", x, y, theme.GREEN))
    outline = Curve("", np.array([0, 1, 0, 0.0]), np.array([0, 0, 1, 0.0]), theme.INK, theme.SOLID)
    curves = [replace(x, x=x.x + x.y / 2, y=x.y * ALTITUDE) for x in [*curves, outline]]
    regions = [replace(x, x=x.x + x.y / 2, y=x.y * ALTITUDE) for x in regions]
    points = [point for orbit in curves[: len(orbits)] for point in _start_and_arrow(orbit)]
    corners = ((0, -0.06, "R = 1"), (1, -0.06, "S = 1"), (0.5, ALTITUDE, "I = 1"))
    points += [Point(x, y, "transparent", text=text) for x, y, text in corners]
    across, up = Axis("", limits=(-0.05, 1.05)), Axis("", limits=(-0.07, ALTITUDE + 0.05))
    return Panel(title, across, up, curves, regions, points, shape="triangle")


def stability(
    title: str, axis: Floats, rt: Floats, shares: Floats, paths: Sequence[Curve]
) -> Panel:
    """`rt` is by S1 and S2, each along `axis`, and `paths` run through (S1, S2)."""
    rt = rt - 1e-9  # a corner on the edge counts as stable, whichever way it was rounded
    spans = [stable_spans(axis, column) for column in rt]
    regions = []
    # Neighbouring columns with equally many spans are joined up, span by span.
    breaks = np.flatnonzero(np.diff([len(column) for column in spans])) + 1
    for run in np.split(np.arange(len(axis)), breaks):
        x = axis[run]
        x[[0, -1]] = np.clip(x[[0, -1]] + np.array([-1, 1]) * axis[1] / 2, 0, 1)
        for span in zip(*(spans[column] for column in run), strict=True):
            low, high = np.transpose(span)
            outline = np.append(x, x[::-1]), np.append(low, high[::-1])
            regions.append(Region("Stable", *outline, theme.GREEN))
    points = [point for path in paths for point in marked(path, "ends")]
    points = points or _best(axis, rt, shares)
    across, up = (Axis(f"Susceptible share of group {k}", True, (0, 1)) for k in (1, 2))
    return Panel(title, across, up, paths, regions, points, shape="square")


def _best(axis: Floats, rt: Floats, shares: Floats) -> list[Point]:
    """The stable states with the most S, among those where the edge crosses the grid."""
    tops = [
        (x, span[1])[::way]
        for way, grid in ((1, rt), (-1, rt.T))
        for x, column in zip(axis, grid, strict=True)
        for span in stable_spans(axis, column)
    ]
    edge = np.unique(np.round(tops, 6), axis=0)
    best = edge[edge @ shares > (edge @ shares).max() - 2e-6]
    few = evenly(len(best), _MOST_BEST)
    return [Point(x, y, theme.INK, "Stable states with the most S") for x, y in best[few]]


def _start_and_arrow(orbit: Curve) -> list[Point]:
    dx, dy = np.diff(orbit.x), np.diff(orbit.y)
    travelled = np.cumsum(np.hypot(dx, dy))
    start = [Point(orbit.x[0], orbit.y[0], orbit.colour, "Start")] if orbit.label else []
    if travelled[-1] < 0.02:
        return start
    k = int(np.searchsorted(travelled, 0.3 * travelled[-1]))
    heading = float(np.degrees(np.arctan2(dx[k], dy[k])))
    return [*start, Point(orbit.x[k], orbit.y[k], orbit.colour, heading=heading % 360)]
