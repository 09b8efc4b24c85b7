"""A prior predictive check in words and charts."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from epiloop.forecasting.models.scenario.prior_draws import PriorBand, PriorDraws
from epiloop.views import theme
from epiloop.views.charts.lines import stacked
from epiloop.views.document import Chart, Section, Summary, Table
from epiloop.views.phrases import counted, day, listed, number, percent
from epiloop.views.posterior.charts import band_chart, histograms
from epiloop.views.posterior.notes import SCATTERS, prior_notes
from epiloop.views.posterior.summary import ends, interval
from epiloop.views.scenario import words

_BANDS = "The line is each day's median. The dark band holds 50% of the draws, the light one 90%."
_OVER = 0.01  # of a band's top, below which the chart ends


def prior_summary(found: PriorDraws) -> Summary:
    load = found.load.formula
    shares = found.population is None and not found.problem.scenario.model.load_is_count
    peak = f"{load} peaks at {'a share of ' * shares}{interval(found.peak)}"
    sentences = [f"The peak comes on day {interval(found.peak_time)}, of {found.horizon:,} tried."]
    for each in found.columns:
        high, kind = each.quantiles["0.95"], "" if each.kind == "occupancy" else " a day"
        sentences.append(
            f"The 90% band of {each.name}, matched to {each.formula}, reaches "
            f"{number(high.max())}{kind}, on day {each.times[high.argmax()]:.0f}."
        )
    sentences.append(
        f"No data were used, only {counted(found.draws, 'draw')} from the priors. If these figures "
        "rule out what could happen, or are mostly absurd, change the priors."
    )
    rows = [[name, x.text, number(x.estimate, 4), ends(x)] for name, x in found.parameters.items()]
    r0 = f"R0 is {interval(found.r0)}, and " if found.r0 else ""
    return Summary(
        words.title("Prior predictive check", found.problem.scenario),
        f"Before any data, {r0}{peak}.",
        sentences,
        Table(["Parameter", "Prior", "Median", "90% interval"], rows) if rows else None,
    )


def prior_check_notes(found: PriorDraws) -> Iterator[str]:
    if lost := found.drawn - found.draws:
        yield (
            f"{lost:,} of {found.drawn:,} draws are left out, since a share or a rate is negative "
            "or undefined in them. A fit leaves them out too."
        )
    if (rising := float(np.mean(found.loads.argmax(axis=0) == found.horizon))) >= 0.05:
        yield (
            f"In {percent(rising)} of the draws the load is highest on the last day, so their "
            "peak is later and higher than shown. Raise --horizon."
        )
    yield from prior_notes(found.problem, found.parameters)


def prior_chart(found: PriorDraws) -> Chart:
    return stacked(*(_chart(found, each) for each in (found.load, *found.columns)))


def prior_sections(found: PriorDraws) -> list[Section]:
    lower = "Draws peak on different days, so a band is lower than their peaks."
    sections = [Section("The load", [f"{_BANDS} {lower}"], _chart(found, found.load))]
    for each in found.columns:
        scatter = f"{each.formula} with the scatter of a count, {SCATTERS[found.likelihood]}."
        sections.append(Section(f"Counts of {each.name}", [scatter], _chart(found, each)))
    draws = {name: {"Prior": found.values[name]} for name in found.parameters}
    draws["peak of the load"] = {"Prior": found.loads.max(axis=0)}
    drift = [*found.problem.scenario.uncertainty.drift]
    said = [f"What drifts starts at time 0, and walks at random: {listed(drift)}."] if drift else []
    return [*sections, Section("The priors", said, histograms(draws, [theme.GREY]))]


def _chart(found: PriorDraws, band: PriorBand) -> Chart:
    high = found.load.quantiles["0.95"]
    shown = band.times <= max(14, np.flatnonzero(high >= _OVER * high.max())[-1])
    rows = np.array([*band.quantiles.values()])[:, shown]
    title = band.name + " a day" * (band.kind != "occupancy")
    start = day(found.date) if found.date else "time 0"
    return band_chart(band.times[shown], rows, title, x_title=f"Days from {start}")
