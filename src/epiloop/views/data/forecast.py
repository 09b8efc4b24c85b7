"""A forecast in words, a table and a fan chart."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta

import numpy as np

from epiloop.forecasting.projection import Prediction, Projection
from epiloop.forecasting.scoring import HORIZONS, LEVELS
from epiloop.model.arrays import Dates, Floats
from epiloop.views import phrases, theme
from epiloop.views.charts.drawings import FanDrawing
from epiloop.views.charts.fan import FAN_LEVELS, Fan
from epiloop.views.data import briefing
from epiloop.views.data.assumptions import (
    fit_assumptions,
    model_sections,
    reaction_sentence,
)
from epiloop.views.data.briefing import peak_words
from epiloop.views.data.choices import choices_sections, choices_tables
from epiloop.views.data.outlook import outlook_drawing, outlook_section
from epiloop.views.data.weeks import weeks_section, weeks_table
from epiloop.views.document import Chart, Section, Summary, Table

NO_ACTION = "Without further action"
RT_DAYS = 120
_FAN = [LEVELS.index(level) for level in FAN_LEVELS]


def forecast_summary(found: Prediction) -> Summary:
    brief = forecast_brief(found)
    assumed = reaction_sentence(found.fitted, found.extrapolation, found.horizon)
    choices = choices_tables(found.fitted.place, found.choices)
    return replace(brief, sentences=[*brief.sentences, assumed], more_tables=choices)


def forecast_brief(found: Prediction) -> Summary:
    """The part of the summary that takes no further simulation."""
    place, outlook, capacity = found.fitted.place, found.asked.outlook, found.capacity
    end = found.as_of + timedelta(found.horizon)
    course = f"With {_cuts(found)}" if found.restriction else NO_ACTION
    sentences = []
    if capacity is not None:
        ahead = f"{course}, {briefing.running_out(place, outlook, capacity, end)}"
        sentences.append(briefing.already_over(place, capacity) or ahead)
    named = bool(sentences) and sentences[0].startswith(course)
    if found.beds_needed is None or (found.restriction and not named):
        lead = "Then" if named and found.restriction else f"{course},"
        sentences.append(f"{lead} {_four_weeks_on(found)}")
    peak = briefing.peak_sentence(outlook, found.as_of, end)
    needed = []
    if found.beds_needed is not None:
        needed = [briefing.needed_sentence(place, found.beds_needed, found.risk, capacity, end)]
    # What holds under the restriction stands together, before what holds without it.
    sentences += [peak, *needed, _without_it(found)] if found.restriction else [*needed, peak]
    return Summary(
        f"Forecast for {briefing.subject(place)}, as of {phrases.day(found.as_of)}",
        f"{briefing.today_sentence(found.fitted)} {sentences[0]}",
        sentences[1:],
        _by_week(found),
    )


def forecast_fans(found: Prediction) -> list[Fan]:
    if not found.restriction:
        return [Fan("Forecast", found.asked.dates, _load(found.asked).T)]
    return [
        Fan(NO_ACTION, found.asked.dates, _load(found.idle).T, theme.WITHOUT_PLAN),
        Fan("With the restriction", found.asked.dates, _load(found.asked).T, theme.WITH_PLAN),
    ]


def forecast_chart(found: Prediction, later: tuple[Dates, Floats] | None = None) -> Chart:
    return _drawing(found).chart(later)


def forecast_sections(found: Prediction) -> list[Section]:
    course = "with the restriction" if found.restriction else "without further action"
    outlook = outlook_section("The forecast", _drawing(found))
    return [
        replace(outlook, paragraphs=briefing.crossing_sentences(found.asked.outlook)),
        weeks_section(_by_week(found), course),
        *choices_sections(found.fitted.place, found.choices, found.capacity, found.risk),
        *model_sections(found.fitted, RT_DAYS),
        Section("Assumptions and limits", bullets=fit_assumptions(found.fitted), folded=True),
    ]


def _drawing(found: Prediction) -> FanDrawing:
    return outlook_drawing(found.fitted.place, forecast_fans(found), found.capacity)


def _by_week(found: Prediction) -> Table:
    idle = ("no action", found.idle.by_week) if found.restriction else None
    return weeks_table(found.by_week, idle)


def _four_weeks_on(found: Prediction) -> str:
    week = min(found.by_week, key=lambda x: abs((x.date - found.as_of).days - max(HORIZONS)))
    low, median, high = (phrases.rounded(x, 3) for x in (week.low, week.median, week.high))
    return f"the forecast for {phrases.day(week.date)} is {median} (90% interval {low} to {high})."


def _cuts(found: Prediction) -> str:
    daily, today = found.asked.restriction, np.datetime64(found.as_of)
    starts = np.flatnonzero(np.diff(daily, prepend=found.fitted.standing(1))).tolist() or [0]
    cuts = [
        f"{phrases.percent(daily[at], 3)} from {phrases.day((today + at).item(), year=False)}"
        for at in starts[:3]
    ]
    scale = "in all" if found.fitted.place.settings.sized else "beyond today's measures"
    return f"a cut of {phrases.listed(cuts + ['so on'] * (len(starts) > 3))} ({scale})"


def _without_it(found: Prediction) -> str:
    idle = found.idle.outlook
    text = f"Without the restriction, the highest load is {peak_words(idle.peak)}"
    if idle.probability_over is None:
        return f"{text}."
    return f"{text}, and the chance of passing capacity is {phrases.chance(idle.probability_over)}."


def _load(projection: Projection) -> Floats:
    return (projection.reports if projection.beds is None else projection.beds)[:, _FAN]
