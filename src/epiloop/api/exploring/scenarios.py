"""A scenario's answers: the quick one that follows a slider, and the plan that takes a search."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from epiloop.analysis.batch import Batch
from epiloop.analysis.sir.conditions import conditions
from epiloop.api.analyzing import analyze
from epiloop.api.exploring.drafts import opened
from epiloop.api.exploring.panel import Panel, Part, parts_of
from epiloop.api.planning import plan
from epiloop.api.result import Result
from epiloop.api.scenario_plan import Plan
from epiloop.control.choose import EXACT_KEYS
from epiloop.model.errors import InputError, SolverError
from epiloop.model.scenario import Model, Scenario
from epiloop.views import theme
from epiloop.views.charts.live import Lines, lines_of
from epiloop.views.document import Section
from epiloop.views.scenario.key_figures import key_figures

_PORTRAIT = "The phase portrait"
_LOW_HEIGHT = 200


def asks_for_plan(scenario: Scenario[Model]) -> bool:
    control = scenario.control
    if scenario.model.by_incentive:
        return bool(control.given)
    return not {"capacity", "objective", "infection_weight"}.isdisjoint(control.given)


def needs_search(scenario: Scenario[Model]) -> bool:
    """Whether it asks for a plan that no formula gives."""
    if not asks_for_plan(scenario):
        return False
    limited = not EXACT_KEYS.issuperset(scenario.control.given)
    if not scenario.model.single_beta or limited or scenario.is_scheduled:
        return True
    return not conditions(scenario.model, Batch.of(scenario)).box_optimal


def answer(scenario: Scenario[Model]) -> Result:
    """Its plan if it asks for one, and otherwise its analysis."""
    return _result(scenario, asks_for_plan(scenario))


def quick_panel(scenario: Scenario[Model], pinned: str | None, width: int) -> tuple[Panel, bool]:
    """The exact plan or else the analysis, and whether `plan_panel` has more to show.

    `pinned` is the text of a scenario to compare with.
    """
    wanted = asks_for_plan(scenario)
    search = wanted and needs_search(scenario)
    if wanted and pinned and not search:
        with suppress(InputError, SolverError):  # the panel says what is wrong with it
            search = needs_search(opened(pinned).scenario)
    return _panel(scenario, pinned, wanted and not search, width), search


def plan_panel(scenario: Scenario[Model], pinned: str | None, width: int) -> Panel:
    logging.getLogger("epiloop").info("Searching for the plan.")
    panel = _panel(scenario, pinned, True, width)
    # The analysis above it shows the matrix already.
    return replace(panel, parts=[part for part in panel.parts if part.heading != "The matrix"])


def _panel(scenario: Scenario[Model], pinned: str | None, planned: bool, width: int) -> Panel:
    result, sections = _shown(scenario, planned)
    figures, lines, warnings = _pinned(pinned, planned) if pinned else ({}, {}, [])
    # The first chart of a plan and of an analysis show the same, under different headings.
    behind = {sections[0].heading: next(iter(lines.values()), [])} | lines
    axes = scenario.model.phase_plane
    parts = [
        replace(part, moves=axes) if part.heading == _PORTRAIT else _lowered(part)
        for part in parts_of(sections, width, behind)
    ]
    return Panel(
        result._summary(),
        parts,
        result.notes,
        status=str(getattr(result, "status", "")),
        figures=key_figures(result),
        pinned=figures,
        warnings=warnings,
    )


@lru_cache(maxsize=2)
def _pinned(text: str, planned: bool) -> tuple[dict[str, str], dict[str, list[Lines]], list[str]]:
    """Its figures, its lines by their heading, and any reason why it has neither."""
    try:
        scenario = opened(text).scenario
        result, sections = _shown(scenario, planned and asks_for_plan(scenario))
    except (InputError, SolverError) as error:
        return {}, {}, [f"The pinned scenario has no answer, so nothing is compared. {error}"]
    lines = {x.heading: lines_of(x.chart) for x in sections if x.chart is not None}
    return key_figures(result), lines, []


def _lowered(part: Part) -> Part:
    """Lower charts let the curves, the restriction and the portrait share one screen."""
    if part.chart and part.chart.shape.get("height") == theme.HEIGHT:
        part.chart.shape["height"] = _LOW_HEIGHT
    return part


@lru_cache(maxsize=4)
def _result(scenario: Scenario[Model], planned: bool) -> Result:
    result: Result = plan(scenario) if planned else analyze(scenario)
    return result


@lru_cache(maxsize=4)
def _shown(scenario: Scenario[Model], planned: bool) -> tuple[Any, Sequence[Section]]:
    result = _result(scenario, planned)
    sections = result._view.course_sections() if isinstance(result, Plan) else result._sections()
    # The portrait takes clicks, so it stands near the top.
    later = sorted(sections[1:], key=lambda section: section.heading != _PORTRAIT)
    return result, [sections[0], *later]
