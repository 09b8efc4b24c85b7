"""What a panel is made of, before it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from epiloop.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """A line, or dots if it has no `dash`. Without a `label` it is left out of the legend."""

    label: str
    x: Floats
    y: Floats
    colour: str
    dash: Sequence[int] | None
    width: float = 2


@dataclass(frozen=True, eq=False)
class Region:
    """The inside of a polygon."""

    label: str
    x: Floats
    y: Floats
    colour: str


@dataclass(frozen=True)
class Point:
    """A marked place. Its `label` goes into the legend, and its `text` stands beside it."""

    x: float
    y: float
    colour: str
    label: str = ""
    text: str = ""
    side: tuple[int, int] = (0, 1)  # where the text stands: right or left, and above or below
    heading: float | None = None  # an arrow's, in degrees clockwise from upwards


@dataclass(frozen=True)
class Rule:
    """A labelled line across the panel, at a value on one axis."""

    label: str
    axis: str
    value: float


@dataclass(frozen=True)
class Axis:
    title: str
    percent: bool = False
    limits: Sequence[float] = ()  # both ends, the lower one, or neither


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    x: Axis
    y: Axis
    curves: Sequence[Curve]
    regions: Sequence[Region] = ()
    points: Sequence[Point] = ()
    rules: Sequence[Rule] = ()
    shape: Literal["usual", "short", "square", "triangle"] = "usual"
