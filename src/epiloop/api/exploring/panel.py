"""A result, laid out for the explorer's page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from epiloop.views.document import Section, Summary, Table
from epiloop.views.live import LiveChart, live_chart


@dataclass(frozen=True)
class Part:
    """A `Section` whose chart is live. A portrait `moves` the two states on its axes."""

    heading: str
    paragraphs: Sequence[str]
    chart: LiveChart | None
    table: Table | None
    bullets: Sequence[str]
    moves: Sequence[str] = ()


@dataclass(frozen=True)
class Panel:
    """`figures` are the key figures by label, and `pinned` those of the scenario compared with."""

    summary: Summary
    parts: Sequence[Part]
    notes: Sequence[str]
    status: str = ""
    hindsight: str = ""
    figures: Mapping[str, str] = field(default_factory=dict)
    pinned: Mapping[str, str] = field(default_factory=dict)


def parts_of(sections: Sequence[Section], width: int, pinned: Sequence[Section] = ()) -> list[Part]:
    """`width` is that of a chart's plotting area, in pixels."""

    def part(section: Section) -> Part:
        # The first chart of every result shows its load, under a heading of its own.
        alike = [
            other.chart
            for other in pinned
            if other.heading == section.heading or (section is sections[0] and other is pinned[0])
            if other.chart is not None
        ]
        chart = None if section.chart is None else live_chart(section.chart, width, alike)
        return Part(section.heading, section.paragraphs, chart, section.table, section.bullets)

    return [part(section) for section in sections]
