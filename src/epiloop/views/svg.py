"""Charts as SVG that can sit inside a page, at the width of a desk or of a phone."""

from __future__ import annotations

import re
import textwrap
from typing import TYPE_CHECKING, Any

from epiloop.views import theme

if TYPE_CHECKING:
    from epiloop.views.document import Chart

_PHONE_LETTERS = 42
_TAG = re.compile(r"<[^<>]*>")
_NAMED = re.compile(r'( id="|url\(#)')


def wide_and_narrow(chart: Chart, name: str) -> tuple[str, str]:
    """The chart drawn twice, since shrinking one drawing would make its text too small to read.

    `name` keeps the drawings' ids apart from others on the page.
    """
    import altair as alt

    with alt.data_transformers.enable("default", max_rows=None):
        wide = chart.to_dict(validate=False)
    config = wide.get("config", {})
    stacked = {"direction": "vertical", "layout": {"top": {"direction": "vertical"}}}
    narrow = _narrowed(wide) | {
        "config": config
        | {
            "view": config.get("view", {}) | {"continuousWidth": theme.PHONE_WIDTH},
            "legend": config.get("legend", {}) | stacked,
        }
    }
    return _drawn(wide, f"{name}-wide-"), _drawn(narrow, f"{name}-narrow-")


def _narrowed(view: dict[str, Any]) -> dict[str, Any]:
    narrow = dict(view)
    if isinstance(view.get("width"), int | float):
        narrow["width"] = min(view["width"], theme.PHONE_WIDTH)
    if isinstance(view.get("height"), int | float):
        narrow["height"] = min(view["height"], theme.PHONE_WIDTH)
    if isinstance(view.get("title"), str):
        narrow["title"] = textwrap.wrap(view["title"], _PHONE_LETTERS)
    if "facet" in view or "concat" in view:
        narrow["columns"] = 1
    if "spec" in view:
        narrow["spec"] = _narrowed(view["spec"])
    for key in ("layer", "vconcat", "concat"):
        if key in view:
            narrow[key] = [_narrowed(part) for part in view[key]]
    return narrow


def _drawn(specification: dict[str, Any], prefix: str) -> str:
    import vl_convert

    svg = vl_convert.vegalite_to_svg(specification, allowed_base_urls=[])
    return _TAG.sub(lambda tag: _NAMED.sub(rf"\g<1>{prefix}", tag[0]), svg)
