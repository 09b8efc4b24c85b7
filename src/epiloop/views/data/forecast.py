"""A forecast in words, a table and a fan chart."""

from __future__ import annotations

import numpy as np

from epiloop.inference.forecast import Outlook
from epiloop.inference.posterior import Posterior
from epiloop.inference.scores import HORIZONS, LEVELS
from epiloop.model.arrays import Dates, Floats
from epiloop.views import phrases
from epiloop.views.charts.fan import FAN_CAPTION, FAN_LEVELS, Fan, fan_chart
from epiloop.views.data.backtest import score_table
from epiloop.views.data.fit import assumptions_section, rt_section, subject
from epiloop.views.document import Chart, Section, Summary, Table

_FAN = [LEVELS.index(level) for level in FAN_LEVELS]
_DAYS_SHOWN = 120
_MOST_ROWS = 12
_WORTH_DATING = 0.05


def forecast_summary(posterior: Posterior, outlook: Outlook) -> Summary:
    ahead = (outlook.dates - np.datetime64(posterior.as_of)).astype(int)
    quantiles = _load(outlook)
    at = int(np.abs(ahead - max(HORIZONS)).argmin())
    low, _, median, _, high = map(_count, quantiles[at])
    name = f"beds filled by {subject(posterior)}" if posterior.beds else subject(posterior)
    sentences = [
        f"The forecast of {name} for {phrases.day(outlook.dates[at].item())} is {median} "
        f"(90% interval {low} to {high}).",
        f"On {phrases.day(posterior.as_of)} it was {phrases.number(posterior.seen()[1][-1])}.",
    ]
    if outlook.capacity is not None:
        sentences[:0] = _capacity_sentences(posterior, outlook, outlook.capacity)
    stride = max(1, 7 // posterior.series.step_days)
    stride *= -(-len(ahead) // (stride * _MOST_ROWS))
    shown = sorted({*range(stride - 1, len(ahead), stride), len(ahead) - 1})
    headings = ["date", "median", "50% interval", "90% interval"]
    rows = []
    for row in shown:
        low, lower, median, upper, high = map(_count, quantiles[row])
        day = phrases.short_day(outlook.dates[row].item())
        rows.append([day, median, f"{lower} to {upper}", f"{low} to {high}"])
        if outlook.chance_by is not None:
            rows[-1].append(phrases.chance(outlook.chance_by[row]))
    if outlook.chance_by is not None:
        headings.append("over by then")
    return Summary(f"Forecast of {name}", sentences[0], sentences[1:], Table(headings, rows))


def forecast_chart(
    posterior: Posterior, outlook: Outlook, later: tuple[Dates, Floats] | None = None
) -> Chart:
    dates, values = posterior.seen()
    recent = dates > dates[-1] - max(_DAYS_SHOWN, outlook.days)
    fan = Fan("Forecast", outlook.dates, _load(outlook).T)
    unit = posterior.load_name
    return fan_chart(dates[recent], values[recent], [fan], unit, outlook.capacity, later)


def forecast_sections(posterior: Posterior, outlook: Outlook) -> list[Section]:
    sections = [
        Section("The forecast", [FAN_CAPTION], forecast_chart(posterior, outlook)),
        rt_section(posterior.history()),
    ]
    if skill := posterior.skill():
        caveat = (
            "Forecasts from past weeks, against what was then reported. They use parameters "
            "fitted to all the data, so this is not a full backtest: run epiloop backtest for one."
        )
        table = score_table([*skill.by_horizon, skill.overall])
        sections.append(Section("How the model has scored here", [caveat], table=table))
    return [*sections, assumptions_section(posterior)]


def _capacity_sentences(posterior: Posterior, outlook: Outlook, capacity: float) -> list[str]:
    limit = f"the capacity of {phrases.number(capacity)}"
    if outlook.over_today:
        return [f"On {phrases.day(posterior.as_of)}, {limit} is already passed."]
    chance, first = outlook.probability_over or 0.0, outlook.first_over
    span = phrases.counted(outlook.days, "day")
    sentences = [f"The chance of passing {limit} within {span} is {phrases.chance(chance)}."]
    if first and chance >= _WORTH_DATING:
        sentences.append(
            f"If it is passed, that happens around {phrases.day(first.likely)}, and nine times "
            f"in ten {phrases.between(first.early, first.late)}."
        )
    return sentences


def _load(outlook: Outlook) -> Floats:
    return (outlook.reports if outlook.beds is None else outlook.beds)[:, _FAN]


def _count(value: float) -> str:
    return phrases.rounded(value, 3)
