"""A fit in words, tables and charts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from epiloop.forecasting.models.behavioural.estimates import Estimates
from epiloop.forecasting.models.scenario.posterior import Posterior
from epiloop.model.distributions import Estimate
from epiloop.model.series import Series
from epiloop.views import phrases
from epiloop.views.charts.fan import Fan, fan_chart
from epiloop.views.data.assumptions import fit_assumptions, rt_section
from epiloop.views.document import Chart, Section, Summary, Table, beside_summary

_LIKELY = 0.9
_MEASURES_SHOWN = 8
_MEANINGS = {
    "a": "a: response per unit counted",
    "memory": "memory: days people remember",
    "generation_time": "days between infections",
    "delay": "days from infection to the count",
    "stay": "days in a bed",
    "volatility": "volatility: daily drift of log R",
    "noise": "noise: relative error of a count",
}


def subject(series: Series) -> str:
    return f"{series.name} in {series.place}" if series.place else series.name


def fit_summary(posterior: Posterior, found: Estimates) -> Summary:
    rt, growing = found.rt, found.probability_growing
    trend = "growing" if growing > _LIKELY else "falling" if growing < 1 - _LIKELY else None
    state = f"infections are {trend}" if trend else "infections may be growing or falling"
    response = found.response
    dates = posterior.place.data.dates
    figures = {
        "Rt": rt,
        "Rt without the response": found.rt_without_response,
        **{f"cut from {each.date}": each.level for each in found.measures[-_MEASURES_SHOWN:]},
        **{
            _MEANINGS[name]: value
            for name, value in (found.timings | found.parameters).items()
            if name in _MEANINGS
        },
    }
    return Summary(
        f"Fit to {subject(posterior.place.series)}",
        f"On {phrases.day(posterior.place.as_of)}, {state}: Rt is {rt.estimate:.2f} "
        f"(90% interval {rt.low:.2f} to {rt.high:.2f}).",
        [
            f"That is by date of infection. From {phrases.day(posterior.provisional_from)} on it "
            "rests on few data, since most of those infected have yet to be counted.",
            "People's own response and any measures that are not listed together cut transmission "
            f"by about {phrases.percent(response.estimate)} ({phrases.percent(response.low)} to "
            f"{phrases.percent(response.high)}).",
            f"The fit uses {np.isfinite(posterior.place.data.counts).sum()} counts of "
            f"{subject(posterior.place.series)} from {phrases.day(dates[0].item())} on.",
        ],
        Table(
            ["", "estimate", "90% interval"],
            [[name, *_cells(value)] for name, value in figures.items()],
        ),
    )


def fit_chart(posterior: Posterior) -> Chart:
    history = posterior.history
    load = history.load
    # History has no 50% band, so that one is drawn with no width.
    bands = np.array([load.low, load.median, load.median, load.median, load.high])
    place, fans = posterior.place, [Fan("Fit", history.dates, bands)]
    return fan_chart(*place.seen(), fans, place.load_name, measures=place.settings.measures)


def fit_sections(posterior: Posterior) -> list[Section]:
    place = posterior.place
    dots = "the counts, of which the latest are corrected" if place.completed() else "the counts"
    if place.beds:
        dots = "beds worked out from admissions"
    caption = f"Dots are {dots}. The line is the fit, and the band its 90% interval."
    return [
        Section("The fit", [caption], fit_chart(posterior)),
        *beside_summary([replace(rt_section(posterior), folded=False)]),
        Section("Assumptions and limits", bullets=fit_assumptions(posterior)),
    ]


def _cells(value: Estimate) -> tuple[str, str]:
    estimate, low, high = map(phrases.number, (value.estimate, value.low, value.high))
    return estimate, "given" if value.low == value.high else f"{low} to {high}"
