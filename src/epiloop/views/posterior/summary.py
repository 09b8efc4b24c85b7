"""A scenario's posterior as a summary as a summary, and its fit to the counts."""

from __future__ import annotations

import numpy as np

from epiloop.forecasting.models.scenario.summary import PosteriorSummary
from epiloop.model.distributions import Estimate
from epiloop.views.charts.fan import Fan, fan_chart
from epiloop.views.charts.lines import stacked
from epiloop.views.document import Chart, Section, Summary, Table
from epiloop.views.phrases import counted, number, percent
from epiloop.views.posterior.notes import disagreement
from epiloop.views.scenario import words


def posterior_summary(found: PosteriorSummary) -> Summary:
    checks = found.diagnostics
    figures = {"R0": found.r0, "today's Rt": found.rt}
    said = [f"{name} is {interval(x)}" for name, x in figures.items() if x]
    lead = f"With these counts, {', and '.join(said)}." if said else "The scenario was fitted."
    sentences = [
        f"{x.name} is matched to {x.formula} on {counted(x.points, 'date')}, and the 90% band "
        f"holds {percent(x.coverage)} of its counts."
        for x in found.columns
    ]
    sentences.append(
        f"Over {checks.runs} runs, R-hat is at most {checks.r_hat:.3f}, and the effective sample "
        f"size at least {checks.ess:,.0f}."
    )
    scenario, table = found.posterior.scenario, parameter_table(found)
    if reason := disagreement(found.posterior):
        shown = "The table shows where the runs ended, to help mend the model. Do not quote it."
        title = words.title("Unreliable posterior", scenario)
        return Summary(title, reason, [sentences[-1], shown], table)
    if found.log_evidence is not None:
        error = found.log_evidence_error
        sentences.append(f"The log evidence is {found.log_evidence:,.2f} (error {error:.2f}).")
    return Summary(words.title("Posterior", scenario), lead, sentences, table)


def parameter_table(found: PosteriorSummary) -> Table:
    rows = [
        [name, number(x.estimate, 4), ends(x), ends(x.prior)]
        for name, x in found.parameters.items()
    ]
    rows += [
        [f"{name} today", number(x.estimate, 4), ends(x), ""] for name, x in found.drift.items()
    ]
    median = "Median" if found.diagnostics.converged else "Median (not reliable)"
    return Table(["Parameter", median, "90% interval", "Before the data"], rows)


def posterior_chart(found: PosteriorSummary) -> Chart:
    return stacked(*_column_charts(found), one_legend=True)


def fitted_sections(found: PosteriorSummary) -> list[Section]:
    caption = (
        "Dots are the counts. The dark band holds 90% of the fit, and the light one of counts."
    )
    return [
        Section(f"{column.name} and the model", [caption], chart)
        for column, chart in zip(found.columns, _column_charts(found), strict=True)
    ]


def _column_charts(found: PosteriorSummary) -> list[Chart]:
    columns = zip(found.posterior.problem.targets, found.means, found.counts, strict=True)
    charts: list[Chart] = []
    for each, mean, wide in columns:
        # The chart's axis is made for counts, and reaches at least 1.
        per = 10 ** np.ceil(-np.log10(top) + 1) if 0 < (top := each.counts.max()) < 1 else 1
        rows = per * np.array([wide.low, mean.low, mean.median, mean.high, wide.high])
        unit = each.series.name + f", per {per:,.0f}" * bool(per > 1)
        charts.append(
            fan_chart(each.dates, per * each.counts, [Fan("Fit", each.dates, rows)], unit)
        )
    return charts


def interval(value: Estimate) -> str:
    return f"{number(value.estimate)} (90% interval {ends(value)})"


def ends(value: Estimate) -> str:
    return f"{number(value.low)} to {number(value.high)}"
