"""The figure of an example, written as TOML in the comment lines that start with `#|`.

A figure holds panels, and a panel holds lines. Each takes what it leaves out from the one above.
"""

import datetime
import tomllib
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from epiloop.files.scenarios.strict import StrictTable, explain
from epiloop.model.errors import InputError

MARK = "#|"
MOST_PANELS, MOST_LINES = 12, 40
_Finite = Annotated[float, Field(allow_inf_nan=False)]
_Pair = Annotated[list[_Finite], Field(min_length=2, max_length=2)]
_Values = Annotated[list[_Finite | str], Field(min_length=1, max_length=MOST_LINES)]
_Words = Annotated[str, Field(max_length=200)]


class Fit(StrictTable):
    country: str = ""
    until: datetime.date | None = None
    threshold: float = Field(0, ge=0, lt=1)
    weight: float = 1
    bounds: dict[str, _Pair] = Field({})


class Line(StrictTable):
    set: dict[str, Any] = Field({})
    vary: dict[str, _Values] = Field({}, max_length=1)
    along: dict[str, _Pair] = Field({}, max_length=1)
    plan: bool = False
    fit: Fit | None = None
    days: float | None = Field(None, gt=0, le=1e6)
    x: str | None = None
    y: str | Annotated[list[str], Field(min_length=1, max_length=MOST_LINES)] = "I"
    label: _Words = ""
    colour: Literal["blue", "red", "green", "orange", "purple", "sky", "black", "grey"] | None = (
        None
    )
    style: Literal["solid", "dashed", "dotted", "dots"] | None = None
    mark: Literal["peaks", "turns", "lowest", "ends"] | None = None
    at: list[_Finite | str] = Field([], max_length=MOST_LINES)
    by_regime: bool = False


class Panel(Line):
    kind: Literal["lines", "simplex", "stability"] = "lines"
    title: _Words = ""
    x_title: _Words | None = None
    y_title: _Words | None = None
    percent: Literal["", "x", "y", "xy"] | None = None
    y_range: list[_Finite] = Field([], max_length=2)
    x_lines: dict[str, _Finite | str] = Field({}, max_length=MOST_LINES)
    y_lines: dict[str, _Finite | str] = Field({}, max_length=MOST_LINES)
    short: bool = False
    lines: list[Line] = Field([], max_length=MOST_LINES)
    only: list[int] = Field([])

    def chosen_lines(self) -> list[Line]:
        lines = self.lines or [Line.model_construct()]
        for place in (place for place in self.only if not 1 <= place <= len(lines)):
            raise InputError(f"only: there is no line {place}. Count from 1 to {len(lines)}.")
        chosen = [lines[place - 1] for place in dict.fromkeys(self.only)] or lines
        return [Line.model_validate(_inherited(self, line, Line)) for line in chosen]


class Figure(Panel):
    command: Literal["analyze", "simulate", "plan"] | None = None
    panels: list[Panel] = Field([], max_length=MOST_PANELS)
    rows: list[Annotated[int, Field(ge=1, le=3)]] = Field([])
    credit: _Words = ""

    @property
    def is_drawn_by_a_command(self) -> bool:
        return self.command is not None or not self.model_fields_set

    def all_panels(self) -> list[Panel]:
        panels = self.panels or [Panel.model_construct()]
        return [Panel.model_validate(_inherited(self, panel, Panel)) for panel in panels]


def read_figure(text: str) -> Figure:
    # The other lines stay as empty ones, so that a message has the file's own line number.
    lines = (line.strip() for line in text.splitlines())
    own = "\n".join(line.replace(MARK, "  ", 1) if line.startswith(MARK) else "" for line in lines)
    try:
        document = tomllib.loads(own)
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, ValueError) else "Brackets are nested too deeply"
        raise InputError(f"its lines are not TOML. {cause}. Start each with {MARK}.") from None
    try:
        return Figure.model_validate(document)
    except ValidationError as failure:
        raise InputError(": ".join(explain(failure, Figure, document))) from None


def merged(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are joined key by key, and any other value `above` replaces the one `below`."""
    joined = dict(below)
    for key, value in above.items():
        both = isinstance(value, dict) and isinstance(joined.get(key), dict)
        joined[key] = merged(joined[key], value) if both else value
    return joined


def _inherited(outer: Line, inner: Line, table: type[Line]) -> dict[str, Any]:
    given = outer.model_dump(exclude_unset=True, include=set(table.model_fields))
    own = inner.model_dump(exclude_unset=True)
    return given | own | {k: merged(given[k], own[k]) for k in {"set", "fit"} & {*given} & {*own}}
