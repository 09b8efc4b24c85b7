"""A chart as the bytes of a PNG, SVG or PDF file, drawn offline."""

from __future__ import annotations

from typing import TYPE_CHECKING

from epiloop.views.charts.svg import svg_of

if TYPE_CHECKING:
    from epiloop.views.document import Chart


def picture(chart: Chart, ending: str) -> bytes:
    import vl_convert

    svg = svg_of(chart.to_dict(validate=False))
    if ending == "svg":
        return svg.encode()
    return vl_convert.svg_to_pdf(svg) if ending == "pdf" else vl_convert.svg_to_png(svg, scale=2)
