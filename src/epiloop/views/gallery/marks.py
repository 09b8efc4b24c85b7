"""The places on a curve that a figure points out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiloop.model.arrays import Floats
from epiloop.views import theme
from epiloop.views.gallery.parts import Curve, Point
from epiloop.views.gallery.styles import REGIMES

_LETTERS = {"kappa": "\N{GREEK SMALL LETTER KAPPA}"}
_LEAST_TURN = 1e-9  # of the highest value; anything less is rounding


def marked(curve: Curve, mark: str | None) -> list[Point]:
    """Each mark is on one of the curve's own points."""

    def at(places: Sequence[int], colour: str, label: str) -> list[Point]:
        return [Point(curve.x[k], curve.y[k], colour, label) for k in places]

    if mark == "ends":
        return at([0], theme.INK, "Start") + at([-1], curve.colour, "End")
    if mark == "lowest":
        return at([int(np.nanargmin(curve.y))], theme.INK, "Lowest")
    if mark is None:
        return []
    steps = np.diff(curve.y)
    moving = np.flatnonzero(np.abs(steps) > _LEAST_TURN * np.nanmax(np.abs(curve.y)))
    turns = np.diff(np.sign(steps[moving]))
    peaks, troughs = (moving[1:][side * turns > 0].tolist() for side in (-1, 1))
    return at(peaks, curve.colour, "Peak") + at(troughs, curve.colour, "Trough") * (mark == "turns")


def annotated(curve: Curve, name: str, along: Floats, values: Sequence[float]) -> list[Point]:
    """Where `name`, which takes the values `along` the curve, has each of `values`."""
    order, found = np.argsort(along), []
    for value in dict.fromkeys(x for x in values if along.min() <= x <= along.max()):
        x, y = (float(np.interp(value, along[order], row[order])) for row in (curve.x, curve.y))
        k = int(np.abs(along - value).argmin())
        dx, dy = (np.gradient(row)[k] for row in (curve.x, curve.y))
        across = -1 if x > np.nanmax(curve.x) - 0.1 * np.ptp(curve.x) else 1
        side = (across, -1 if across * dx * dy > 0 else 1)  # clear of the line
        text = f"{_LETTERS.get(name, name)} = {value:g}"
        found.append(Point(x, y, curve.colour, text=text, side=side))
    return found


def by_regime(curve: Curve, regimes: np.ndarray) -> list[Curve]:
    """A piece for each stretch in one regime of the game. The pieces touch."""
    pieces = []
    for run in np.split(np.arange(len(regimes)), np.flatnonzero(regimes[1:] != regimes[:-1]) + 1):
        label, colour = REGIMES.get(regimes[run[0]], ("Unsettled", theme.GREY))
        own = slice(run[0], run[-1] + 2)
        pieces.append(replace(curve, label=label, x=curve.x[own], y=curve.y[own], colour=colour))
    return pieces
