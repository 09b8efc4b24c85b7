"""The sections of the report on a scenario's posterior."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from epiloop.forecasting.models.scenario.history import Band
from epiloop.forecasting.models.scenario.summary import PosteriorSummary
from epiloop.views import theme
from epiloop.views.document import Chart, Section, Table
from epiloop.views.phrases import day, listed
from epiloop.views.posterior.charts import band_chart, histograms, pair_charts
from epiloop.views.posterior.notes import posterior_assumptions
from epiloop.views.posterior.summary import fitted_sections

_MOST_PAIRS = 6
_BAND = "The line is the median, and the band holds 90%."


def posterior_sections(found: PosteriorSummary) -> list[Section]:
    shown = [*fitted_sections(found), *_courses(found), *_parameters(found), *_pairs(found)]
    if not found.diagnostics.converged:
        doubted = (replace(x, heading=f"Not reliable: {x.heading}") for x in shown)
        shown = [_runs(found), *doubted]
    assumed = Section("Assumptions and limits", bullets=posterior_assumptions(found.posterior))
    return [*shown, assumed]


def _runs(found: PosteriorSummary) -> Section:
    worst = sorted(found.parameters.items(), key=lambda each: -each[1].r_hat)[:3]
    runs = {name: sorted(found.draws[name], key=np.mean) for name, _ in worst}
    draws = {name: {"Lowest run": x[0], "Highest run": x[-1]} for name, x in runs.items()}
    return Section(
        "Where the runs disagree",
        ["The runs with the lowest and the highest mean. In a sound fit they look alike."],
        histograms(draws, theme.PALETTE[:2]) if draws else None,
        Table(
            ["Parameter", "R-hat", "Effective draws"],
            [[name, f"{x.r_hat:.3f}", f"{x.ess:,.0f}"] for name, x in worst],
        ),
    )


def _courses(found: PosteriorSummary) -> Iterator[Section]:
    history = found.posterior.history
    for name in found.drift:
        chart = _course(found, Band.of(history.known[name]), name)
        yield Section(
            f"The drift of {name}", [f"{_BAND} Later counts inform earlier days too."], chart
        )
    if found.rt:
        words = f"By date of infection. {_BAND} The epidemic grows while Rt is above 1."
        if found.posterior.scenario.uncertainty.drift:
            words += f" The days just before {day(found.as_of)} rest on few counts."
        yield Section("The reproduction number", [words], _course(found, history.rt, "Rt", 1))


def _course(found: PosteriorSummary, band: Band, title: str, level: float | None = None) -> Chart:
    rows = np.array([band.low, band.median, band.high])
    return band_chart(found.posterior.history.dates, rows, title, level)


def _parameters(found: PosteriorSummary) -> Iterator[Section]:
    words = "Each histogram is scaled to its own height. Where the two agree, the data said little."
    if drifting := [name for name in found.drift if name in found.names]:
        words += f" What drifts is shown at time 0: {listed(drifting)}."
    if assumed := found.posterior.problem.options.assumed:
        words += f" Assumed, and so left at the prior: {listed(assumed)}."
    draws = {
        name: {"Prior": found.prior_draws[name], "Posterior": rows.ravel()}
        for name, rows in found.draws.items()
    }
    if draws:
        yield Section("Prior and posterior", [words], histograms(draws, [theme.GREY, theme.BLUE]))


def _pairs(found: PosteriorSummary) -> Iterator[Section]:
    every, apart = found.correlations, not found.diagnostics.converged
    pairs = sorted(every, key=lambda pair: -abs(every[pair]))[:_MOST_PAIRS]
    if not pairs:
        return
    which = "Rank correlations"
    if len(pairs) < len(every):
        which = f"Of {len(every)} pairs, these {len(pairs)} have the strongest rank correlations"
    words = [
        "Each dot is a draw. In a slanted cloud, the data tell only a combination of the two."
        + " Each run has a colour." * apart,
        f"{which}: {'; '.join(f'{x} and {y}, {every[x, y]:.2f}' for x, y in pairs)}.",
    ]
    yield Section("Pairs of parameters", words, pair_charts(found.draws, pairs, apart))
