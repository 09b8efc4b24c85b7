"""Each disease's part in the beds that they share."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from epiloop.forecasting.base import Course, Fitted
from epiloop.forecasting.shared_beds import PartOutlook, Summed
from epiloop.views import theme
from epiloop.views.charts.fan import calendar_chart
from epiloop.views.data.course import LEADS
from epiloop.views.document import Chart, Section, Summary, Table
from epiloop.views.phrases import counted, listed
from epiloop.views.terminal import printable

_DAYS_SHOWN = 56


def with_parts(summary: Summary, parts: Sequence[PartOutlook] | None) -> Summary:
    if not parts:
        return summary
    today = listed([f"{x.name} {_beds(x.load)} ({x.trend})" for x in parts])
    busiest = listed([f"{x.name} {x.share_of_peak:.0%}" for x in parts])
    said = f"Beds filled today: {today}. Mean shares on the busiest day: {busiest}."
    return replace(summary, sentences=[*summary.sentences, said])


def part_sections(
    fitted: Fitted, parts: Sequence[PartOutlook] | None, course: Course
) -> list[Section]:
    if not parts or not isinstance(fitted, Summed):
        return []
    rows = [
        [
            *(x.name, _beds(x.load), x.trend, _beds(x.peak.median)),
            *(f"{_beds(x.peak.low)} to {_beds(x.peak.high)}", f"{x.share_of_peak:.0%}"),
        ]
        for x in parts
    ]
    headings = ["Part", "Today", "Trend", "Own peak", "90% interval", "Share of the busiest day"]
    caption = (
        f"Solid lines are the past, and dashed ones the median {LEADS[course].lower()}. "
        "The peaks need not come on one day, so they do not add up to that of the sum."
    )
    return [Section("Each disease's part", [caption], _chart(fitted, parts), Table(headings, rows))]


def of_largest(fitted: Fitted) -> str:
    """For the heading of what only one disease's fit can explain."""
    return f" ({fitted.largest} only)" if isinstance(fitted, Summed) else ""


def shared_assumptions(fitted: Summed) -> list[str]:
    timings = {name: part.place.settings.timings for name, part in fitted.parts.items()}
    each = [
        f"{name} as {x.title}, with a stay of about {counted(x.stay.median, 'day')}"
        for name, x in timings.items()
    ]
    links = [
        f"{fitted.correlation[i, j]:.2f} for {one} and {other}"
        for (i, one), (j, other) in combinations(enumerate(fitted.parts), 2)
    ]
    return [
        f"Each part is forecast apart, and their beds are added up: {'; '.join(each)}.",
        "When one disease runs above its forecast, the others tend to as well. The correlation, "
        f"from these counts and from European winters, is {listed(links)}.",
        "A restriction cuts the transmission of every disease by the same share. A patient with "
        "two of them must be counted in one part only.",
        f"What follows is about {fitted.largest}, which fills the most beds.",
    ]


def _chart(fitted: Summed, parts: Sequence[PartOutlook]) -> Chart:
    past, ahead = [], []
    for part in parts:
        dates, values = fitted.parts[part.name].place.seen()
        recent = dates > dates[-1] - _DAYS_SHOWN
        past += _rows(part.name, dates[recent].tolist(), values[recent].tolist())
        ahead += _rows(part.name, part.dates, part.median)
    scale = {"domain": [printable(x.name) for x in parts], "range": theme.PALETTE[: len(parts)]}
    encoding = {
        "y": {"field": "value", "type": "quantitative", "title": "Beds"},
        "color": {"field": "curve", "type": "nominal", "title": None, "scale": scale},
    }
    layers = [
        {"mark": {"type": "line", "strokeDash": dash}, "data": {"values": x}, "encoding": encoding}
        for x, dash in ((past, theme.SOLID), (ahead, theme.DASHED))
    ]
    return calendar_chart(layers, 220)


def _rows(name: str, dates: Sequence[object], values: Sequence[float]) -> list[dict[str, object]]:
    return [
        {"date": str(day), "value": round(value, 2), "curve": printable(name)}
        for day, value in zip(dates, values, strict=True)
    ]


def _beds(value: float) -> str:
    return f"{value:,.0f}"
