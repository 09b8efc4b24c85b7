"""A fit in words, tables and charts."""

from __future__ import annotations

import numpy as np

from epiloop.inference.estimates import Estimate, Estimates
from epiloop.inference.hindsight import History
from epiloop.inference.posterior import Posterior
from epiloop.views import phrases
from epiloop.views.charts.fan import Fan, fan_chart, rt_chart
from epiloop.views.document import Chart, Section, Summary, Table

_LIKELY = 0.9
_MEANINGS = {
    "a": "a: response per unit counted",
    "memory": "memory: days people remember",
    "lag": "lag: days the count trails by",
    "volatility": "volatility: daily drift of log R",
    "noise": "noise: relative error of a count",
}


def subject(posterior: Posterior) -> str:
    series = posterior.series
    return f"{series.name} in {series.place}" if series.place else series.name


def fit_summary(posterior: Posterior, found: Estimates) -> Summary:
    rt, growing = found.rt, found.probability_growing
    trend = "growing" if growing > _LIKELY else "falling" if growing < 1 - _LIKELY else None
    state = f"infections are {trend}" if trend else "infections may be growing or falling"
    response = found.response
    dates = posterior.data.dates
    figures = {
        "Rt": rt,
        "Rt without people's response": found.rt_without_response,
        **{_MEANINGS[name]: value for name, value in found.parameters.items()},
    }
    return Summary(
        f"Fit to {subject(posterior)}",
        f"On {phrases.day(posterior.as_of)}, {state}: Rt is {rt.estimate:.2f} "
        f"(90% interval {rt.low:.2f} to {rt.high:.2f}).",
        [
            f"People's own response cuts transmission by about {phrases.percent(response.estimate)}"
            f" ({phrases.percent(response.low)} to {phrases.percent(response.high)}).",
            f"The fit uses {np.isfinite(posterior.data.counts).sum()} counts of "
            f"{subject(posterior)} from {phrases.day(dates[0].item())} on.",
        ],
        Table(
            ["", "estimate", "90% interval"],
            [[name, *_cells(value)] for name, value in figures.items()],
        ),
    )


def fit_chart(posterior: Posterior, history: History) -> Chart:
    load = history.load
    # History has no 50% band, so that one is drawn with no width.
    bands = np.array([load.low, load.median, load.median, load.median, load.high])
    return fan_chart(*posterior.seen(), [Fan("Fit", history.dates, bands)], posterior.load_name)


def rt_section(history: History) -> Section:
    rt = history.rt
    return Section(
        "Rt and people's own response",
        [
            "Infections grow while Rt is above 1. The blue band is its 90% interval. The gap up "
            "to the dashed line is the part of transmission that people's response removes."
        ],
        rt_chart(history.dates, rt.median, history.rt_without_response.median, (rt.low, rt.high)),
    )


def assumptions_section(posterior: Posterior) -> Section:
    defaults = posterior.prior.defaults
    depletion = (
        f"The susceptible run out within a population of {phrases.number(posterior.population)}."
        if posterior.population
        else "No population was given, so the susceptible never run out."
    )
    return Section(
        "Assumptions and limits",
        bullets=[
            "The response is everything that has lowered transmission when counts were high, "
            "past measures included. It is assumed to go on working in the same way.",
            f"People are infectious for {phrases.duration(1 / defaults.gamma)} on average. "
            "Another length would move Rt towards 1 or away from it.",
            "Transmission also drifts at random. A new variant or a sudden change of policy can "
            "take the counts outside the intervals.",
            depletion,
            "One column cannot tell the strength of the response per infectious person from the "
            "share of them that is counted, so the response is given per unit of the column.",
        ],
    )


def fit_sections(posterior: Posterior, history: History) -> list[Section]:
    caption = "Dots are the counts. The line is the fit, and the band its 90% interval."
    return [
        Section("The data and the fit", [caption], fit_chart(posterior, history)),
        rt_section(history),
        assumptions_section(posterior),
    ]


def _cells(value: Estimate) -> tuple[str, str]:
    estimate, low, high = map(phrases.number, (value.estimate, value.low, value.high))
    return estimate, "given" if value.low == value.high else f"{low} to {high}"
