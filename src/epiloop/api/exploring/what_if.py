"""A cut that is dragged. The fit's futures are kept, so each move only runs them again."""

from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache

import numpy as np

from epiloop.api.data_limits import daily_capacity
from epiloop.api.exploring.fitting import one_fit, with_capacity
from epiloop.api.exploring.panel import Panel, dots_caption, parts_of
from epiloop.api.exploring.questions import Cut, DataFile, Fitting, Limits, Selection
from epiloop.forecasting.base import DRAWS, Fitted, Paths
from epiloop.forecasting.beds_needed import beds_needed
from epiloop.forecasting.models.scenario.matching import require_restriction
from epiloop.forecasting.projection import Outlook
from epiloop.forecasting.scoring import HORIZONS
from epiloop.model.arrays import Floats, Integers
from epiloop.model.errors import InputError
from epiloop.model.measures import Measure, checked_cut
from epiloop.views import phrases, theme
from epiloop.views.charts.fan import FAN_LEVELS, Fan
from epiloop.views.data.briefing import needed_sentence
from epiloop.views.data.course import NO_ACTION, course_sentence, restriction_words
from epiloop.views.data.outlook import outlook_drawing
from epiloop.views.data.places import needed_label
from epiloop.views.document import Section, Summary

_PINNED_COLOUR = "#009e73"


@dataclass(frozen=True, eq=False)
class _Course:
    fan: Floats
    needed: float | None
    figures: dict[str, str]


def what_if_panel(
    file: DataFile,
    selection: Selection,
    fitting: Fitting,
    limits: Limits,
    cut: Cut | None,
    pinned: Cut | None,
    width: int,
) -> Panel:
    """The load under `cut`, beside that without further action and that under a `pinned` cut."""
    fit = one_fit(file, selection, fitting)._trusted
    if (cut or pinned) and (scenario := fit.place.settings.scenario):
        require_restriction(scenario, "--restriction")
    limits = with_capacity(file, selection, fitting, limits)
    place, days = fit.place, limits.horizon
    ahead = _shown_days(fit, days)
    dates = np.datetime64(place.as_of) + ahead
    idle, asked = _course(fit, limits, None), _course(fit, limits, cut)
    fans = [Fan(NO_ACTION, dates, idle.fan, theme.WITHOUT_PLAN)]
    if pinned:
        median = _course(fit, limits, pinned).fan[[2] * len(FAN_LEVELS)]  # a third band would blur
        fans.append(Fan("Pinned", dates, median, _PINNED_COLOUR))
    fans.append(Fan("What if", dates, asked.fan, theme.WITH_PLAN))
    capacity = _capacity(fit, limits)
    drawing = outlook_drawing(place, fans, None if capacity is None else capacity[ahead])
    start = course_sentence("projection", fit.expects_reaction, what_if=bool(cut))
    words = [f"{dots_caption(drawing)} {start}"]
    return Panel(
        Summary("What if", _headline(fit, limits, cut)),
        parts_of([Section("The load under this cut", words, drawing.chart())], width),
        (),
        figures=asked.figures,
        pinned=_course(fit, limits, pinned).figures if pinned else {},
    )


def in_force(fit: Fitted, wait: int) -> float:
    """The cut of the known measures, `wait` days from today."""
    return float(fit.standing(wait + 1)[wait])


def dated(fit: Fitted, cut: Cut) -> float | str:
    """The `restriction` of the forecast that has this cut."""
    return f"{np.datetime64(fit.place.as_of) + cut.wait}={cut.level:g}" if cut.wait else cut.level


@lru_cache(maxsize=1)
def _futures(fit: Fitted, days: int) -> tuple[Paths, Floats]:
    """Those of a `Forecast` with a restriction, and the restriction already in force."""
    standing = fit.standing(max(days, *HORIZONS))
    return fit.project(DRAWS, len(standing), fit.place.settings.seed), standing[:days]


@lru_cache(maxsize=32)
def _course(fit: Fitted, limits: Limits, cut: Cut | None) -> _Course:
    paths, standing = _futures(fit, limits.horizon)
    restriction = standing.copy()
    if cut:
        if not 0 <= cut.wait < limits.horizon:
            raise InputError(f"The cut must start within the {limits.horizon} days that are shown.")
        restriction[cut.wait :] = checked_cut(cut.level, "--restriction")
    load = paths.load(restriction)
    outlook = Outlook.of(load, _capacity(fit, limits), fit.place.as_of)
    figures = {"Likely highest load": phrases.rounded(outlook.peak.median, 3)}
    needed = None
    if fit.place.counted_today is not None:
        needed = beds_needed(load.max(axis=1), limits.risk)
        figures[needed_label(fit.place.in_beds).capitalize()] = phrases.needed(needed)
    if outlook.probability_over is not None:
        figures["Chance of passing capacity"] = phrases.chance(outlook.probability_over)
    # Sorting whole rows is several times quicker than selecting five ranks in each.
    ordered = np.sort(load.T[_shown_days(fit, limits.horizon)], axis=1)
    fan = ordered[:, [round(x * (len(load) - 1)) for x in FAN_LEVELS]].T
    return _Course(fan, needed, figures)


def _shown_days(fit: Fitted, days: int) -> Integers:
    step = fit.place.data.step
    return np.arange(0 if fit.place.counted_today is not None else step, days + 1, step)


def _capacity(fit: Fitted, limits: Limits) -> Floats | None:
    given = limits.capacities
    return None if given is None else daily_capacity(given, fit.place.as_of, limits.horizon)


def cut_words(fit: Fitted, cut: Cut | None) -> str:
    """The lead of a sentence, as in a forecast's headline."""
    if cut is None:
        return NO_ACTION
    return restriction_words(fit, [Measure(fit.place.as_of + timedelta(cut.wait), cut.level)])


def _headline(fit: Fitted, limits: Limits, cut: Cut | None) -> str:
    lead, needed = cut_words(fit, cut), _course(fit, limits, cut).needed
    end, capacity = fit.place.as_of + timedelta(limits.horizon), _capacity(fit, limits)
    if needed is None:
        return f"{lead}."
    return needed_sentence(lead, fit.place, needed, limits.risk, capacity, end)
