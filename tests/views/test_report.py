import re
from xml.etree import ElementTree

import numpy as np
import pytest

from epiloop.views.charts.fan import Fan, fan_chart, rt_chart, steps_chart
from epiloop.views.document import Section, Summary, Table
from epiloop.views.report import report_page, summary_html

AWKWARD = "<b>&\"a.b[0]\\' {{7*7}}"
DATES = np.datetime64("2021-01-01") + np.arange(20)
COUNTS = np.linspace(10, 50, 20)
FAN = Fan(AWKWARD, DATES[-1] + np.arange(15), np.outer([30, 40, 50, 60, 1e9], np.ones(15)))
SUMMARY = Summary(AWKWARD, "Act now.", [AWKWARD], Table([AWKWARD], [[AWKWARD]]))


@pytest.fixture(scope="module")
def page():
    chart = fan_chart(DATES, COUNTS, [FAN], AWKWARD + "\x01", 80)
    section = Section(AWKWARD, [AWKWARD], chart, SUMMARY.table, [AWKWARD])
    return report_page(SUMMARY, [section], [AWKWARD])


def drawings(page):
    return [ElementTree.fromstring(svg) for svg in re.findall("<svg.*?</svg>", page, re.DOTALL)]


def test_users_text_stays_text(page):
    assert "<b>" not in page + summary_html(SUMMARY, [AWKWARD])
    for drawing in drawings(page):
        assert {AWKWARD, AWKWARD + "\\x01", "Capacity 80"} <= set(drawing.itertext())


def test_the_page_leads_with_the_decision_and_needs_no_network(page):
    assert page.index("Act now.") < page.index("<svg")
    assert not re.search(r"<script|<link|src=|href=|@import", page)
    assert page.count("<table>") == 1


def test_a_chart_is_drawn_again_to_fit_a_phone(page):
    wide, narrow = (float(drawing.get("width")) for drawing in drawings(page))
    assert narrow <= 360 < wide <= 736
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r"url\(#([^)]+)\)", page)) <= set(ids)


def test_a_runaway_fan_does_not_flatten_the_data():
    layer = fan_chart(DATES, COUNTS, [FAN], "beds", 80).to_dict()["layer"][0]
    assert 80 < layer["encoding"]["y"]["scale"]["domain"][1] < 250


def test_the_other_charts_are_valid_vega_lite():
    rt = rt_chart(DATES, COUNTS / 30, COUNTS / 20, (COUNTS / 40, COUNTS / 25), DATES[5])
    for chart in (rt, steps_chart(DATES, COUNTS / 100, "cut")):
        assert chart.to_dict(validate=True)["layer"]
