"""A fitted scenario in words and charts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from epiloop.model.uncertainty import NEGATIVE_BINOMIAL, POISSON
from epiloop.views import phrases, theme
from epiloop.views.charts.fan import calendar_chart
from epiloop.views.charts.lines import stacked
from epiloop.views.document import Section, Summary, Table
from epiloop.views.scenario import words
from epiloop.views.scenario.sections import assumptions_section
from epiloop.views.terminal import printable

if TYPE_CHECKING:
    from epiloop.inference.observations import Target
    from epiloop.inference.point.fit import Fitted
    from epiloop.model.arrays import Floats
    from epiloop.views.document import Chart

_STEADY = (
    "Parameters hold still, except on the dates given. Real epidemics rarely allow that for long."
)
_BY_SLOPES = (
    "The intervals come from the slopes at the best fit, and assume that the model is right."
)
_BY_PROFILE = (
    "The intervals come from the profile likelihood. They assume that the model is right, and "
    "that each count's scatter is independent of the others'."
)
_EXACT = "The epidemic itself follows the equations exactly: all scatter is put down to reporting."
_DISTRIBUTIONS = {POISSON: "Poisson", NEGATIVE_BINOMIAL: "negative binomial"}


def fit_summary(fitted: Fitted, r0: float) -> Summary:
    worst = max(fitted.missed or fitted.columns, key=lambda column: column.error_of_peak)
    miss = f"{phrases.percent(worst.error_of_peak)} of the peak"
    decision = f"The fitted model follows the data, with a typical miss of {miss}."
    if fitted.missed:
        decision = f"The model does not fit {worst.name}: at best, its typical miss is {miss}."
    sentences = [
        f"{column.name} is matched to {column.formula} on {phrases.counted(column.points, 'date')}"
        f", with a root mean square error of {phrases.number(column.error)}."
        for column in fitted.columns
    ]
    sentences += _likelihood_sentences(fitted)
    if np.isfinite(r0):
        sentences.append(f"With these values, R0 is {phrases.number(r0)}.")
    unclear = {name for group in fitted.unidentified for name in group}
    if unclear:
        names = phrases.listed([name for name in fitted.parameters if name in unclear])
        sentences.append(f"The data do not settle {names}.")
    rows = [
        [
            name,
            phrases.number(value.estimate, 5),
            f"{phrases.number(value.low, 4)} to {phrases.number(value.high, 4)}",
        ]
        for name, value in fitted.parameters.items()
    ]
    table = Table(["Parameter", "Estimate", "90% interval"], rows)
    return Summary(words.title("Fit", fitted.scenario), decision, sentences, table)


def _likelihood_sentences(fitted: Fitted) -> Iterator[str]:
    if fitted.log_likelihood is not None:
        yield (
            f"The counts are taken as {_DISTRIBUTIONS[fitted.likelihood]}, and the log-likelihood "
            f"is {fitted.log_likelihood:,.2f}."
        )
    for column in fitted.columns:
        if column.dispersion:
            size = phrases.number(column.dispersion)
            yield (
                f"The dispersion of {column.name} is {size}: a count's variance is its mean plus "
                f"{size} times its mean squared."
            )
        elif column.dispersion == 0:
            yield f"The dispersion of {column.name} is 0: it scatters no more than Poisson counts."


def fit_chart(fitted: Fitted) -> Chart:
    return stacked(*_charts(fitted), one_legend=True)


def fit_sections(fitted: Fitted) -> list[Section]:
    sections = [
        Section(f"{column.name} and the model", ["Dots are the counts."], chart)
        for column, chart in zip(fitted.columns, _charts(fitted), strict=True)
    ]
    limits = (_STEADY, _BY_SLOPES if fitted.log_likelihood is None else _BY_PROFILE, _EXACT)
    return [*sections, assumptions_section(fitted.scenario, limits)]


def _charts(fitted: Fitted) -> list[Any]:
    return [
        _column_chart(each, counts)
        for each, counts in zip(fitted.targets, fitted.counts, strict=True)
    ]


def _column_chart(target: Target, fitted: Floats) -> Chart:
    days = np.datetime_as_string(target.dates).tolist()
    key = {"domain": ["Data", "Fitted model"], "range": [theme.DATA, theme.BLUE]}
    new = "" if target.since is None else "New: "
    encoding = {
        "y": {"field": "y", "type": "quantitative", "title": new + printable(target.series.name)},
        "color": {"field": "what", "type": "nominal", "title": None, "scale": key},
    }

    def layer(mark: dict[str, Any], what: str, values: Floats) -> dict[str, Any]:
        pairs = zip(days, values.tolist(), strict=True)
        rows = [{"date": day, "y": y, "what": what} for day, y in pairs]
        return {"mark": mark, "data": {"values": rows}, "encoding": encoding}

    dots = {"type": "circle", "size": 40 if len(days) < 60 else 14, "opacity": 0.85}
    line = {"type": "line"}
    layers = [layer(dots, "Data", target.counts), layer(line, "Fitted model", fitted)]
    return calendar_chart(layers, theme.HEIGHT)
