"""A series of counts, in words and as a chart."""

from __future__ import annotations

from pathlib import PureWindowsPath
from typing import TYPE_CHECKING

import numpy as np

from epiloop.model.series import Series
from epiloop.views import theme
from epiloop.views.charts.thinning import extremes
from epiloop.views.document import Section, Summary, Table
from epiloop.views.phrases import counted
from epiloop.views.terminal import printable

if TYPE_CHECKING:
    from epiloop.views.document import Chart

_ROWS_AT_EACH_END = 4
_MOST_POINTS = 4000
_MEANINGS = {
    "occupancy": "They are read as occupancy: people present on each date (--kind changes that).",
    "incidence": "They are read as new events, {total} in all.",
    "cumulative": "They are the increments of a running total, {total} in all.",
}


def series_summary(series: Series) -> Summary:
    days, values = series.dates, series.values
    rhythm = {1: "daily ", 7: "weekly "}.get(series.step_days, "")
    spacing = "" if rhythm else f", usually {series.step_days} days apart"
    counts = counted(len(days), f"{rhythm}count")
    high, low = values.argmax(), values.argmin()
    return Summary(
        title=_title(series),
        decision=f"{_title(series)}: {counts} from {days[0]} to {days[-1]}{spacing}.",
        sentences=[
            _MEANINGS[series.kind].format(total=_count(values.sum())),
            f"The highest is {_count(values[high])} on {days[high]}, "
            f"and the lowest {_count(values[low])} on {days[low]}.",
        ],
        table=_both_ends(series),
    )


def series_sections(series: Series) -> list[Section]:
    source = f"Read from {file_name(series)}. The line breaks where dates are missing."
    return [Section("The series", [source], chart=series_chart(series))]


def file_name(series: Series) -> str:
    """Reports are passed around, so they leave out folders and a URL's query."""
    return PureWindowsPath(series.source.partition("?")[0]).name


def series_chart(series: Series) -> Chart:
    import altair as alt

    stretch = np.cumsum(np.diff(series.dates, prepend=series.dates[0]) > _longest_step(series))
    alone = np.bincount(stretch)[stretch] == 1
    points = [
        {
            "date": str(series.dates[place]),
            "value": float(series.values[place]),
            "stretch": int(stretch[place]),
            "alone": bool(alone[place]),
        }
        for place in extremes(series.values, _MOST_POINTS)
    ]
    unit = {1: "a day", 7: "a week"}.get(series.step_days, f"in {series.step_days} days")
    years = " to ".join(sorted({str(series.dates[end])[:4] for end in (0, -1)}))
    base = alt.Chart({"values": points}).encode(
        x=alt.X("date:T", title=f"Date ({years})", scale=alt.Scale(type="utc")),
        y=alt.Y(
            "value:Q", title="Count on the day" if series.kind == "occupancy" else f"New {unit}"
        ),
    )
    line = base.mark_line(color=theme.DATA, strokeWidth=1.5).encode(detail="stretch:N")
    dots = base.mark_circle(color=theme.DATA, size=16, opacity=1)
    if len(points) > 60:
        dots = dots.transform_filter("datum.alone")
    chart = alt.LayerChart(
        layer=[line, dots], title=printable(_title(series)), width=theme.WIDTH, height=theme.HEIGHT
    )
    return theme.styled(chart)


def _longest_step(series: Series) -> np.timedelta64:
    return np.timedelta64(series.step_days * 3 // 2, "D")


def _both_ends(series: Series) -> Table:
    def rows(part: slice) -> list[tuple[str, str]]:
        pairs = zip(series.dates[part], series.values[part], strict=True)
        return [(str(day), _count(value)) for day, value in pairs]

    if len(series.dates) <= 2 * _ROWS_AT_EACH_END + 1:
        return Table(("Date", "Count"), rows(slice(None)))
    first, last = rows(slice(_ROWS_AT_EACH_END)), rows(slice(-_ROWS_AT_EACH_END, None))
    return Table(("Date", "Count"), [*first, ("...", ""), *last])


def _title(series: Series) -> str:
    return f"{series.name} ({series.place})" if series.place else series.name


def _count(value: float) -> str:
    return f"{value:,.12g}"
