"""Edits of a start that is in people or by group, and a pinned scenario that has no answer."""

import pytest

from epiloop.api.exploring.drafts import edited
from epiloop.app.explorer.model_tasks import Curves

TOWN = """population = 80000
model = { kind = "sir", beta = 0.3, gamma = 0.1 }
initial = { S = 79990, I = 10 }
control = { capacity = 4000 }
"""
AGES = """population = 4000
[model]
kind = "custom"
flows = ["S -> I: 0.1*S*contacts(I)", "I -> R: I/5"]
names = ["young", "old"]
sizes = [3000, 1000]
matrix = [[2, 1], [3, 2]]
[initial]
"""


def curves(text, edits, **more):
    answer = Curves(task="curves", text=text, edits=edits, **more).answer()
    return answer, {x.key: x for x in answer["fields"]}


def test_a_start_in_people_is_edited_in_people():
    answer, fields = curves(TOWN, {"initial.I": 20})
    written, _ = curves(TOWN.replace("S = 79990, I = 10", "S = 79980, I = 20"), {})
    assert answer["panel"].figures == written["panel"].figures
    assert answer["panel"].status == written["panel"].status != "not_needed"
    assert (fields["initial.S"].value, fields["initial.S"].high) == (79980, 80000)
    for key in ("initial.S", "initial.I", "control.capacity"):
        assert "people" in fields[key].label
        assert fields[key].step >= 1
    assert fields["initial.I"].per_share == 80000


@pytest.mark.parametrize("s", ["79990", "0.999875"])
@pytest.mark.parametrize("people", [0.5, 1, 20, 79999, 80000])
def test_any_number_of_people_stays_that_number(s, people):
    start = edited(TOWN.replace("79990", s), {"initial.I": float(people)}).scenario.start
    found = (80000 * start["S"], 80000 * start["I"])
    assert found == pytest.approx((min(79990, 80000 - people), people), abs=1e-6)


@pytest.mark.parametrize(
    ("initial", "edits"),
    [
        ("S = 1\nS2 = 0.99\nI2 = 0.01", {"initial.I2": 0.02}),
        ("S = [3000, 990]\nI2 = 10", {"initial.I2": 20}),
        ("S1 = 3000\nS2 = 990\nI = [0, 10]", {"initial.I": "[0, 20]"}),
        ("S = [1, 0.99]\nI = [0, 0.01]", {"initial.I": "[0, 0.02]"}),
    ],
)
def test_only_the_seeded_group_gives_way(initial, edits):
    start = edited(AGES + initial, edits).scenario.start
    assert [start[x] for x in ("S1", "S2", "I1", "I2")] == pytest.approx([1, 0.98, 0, 0.02])


def test_a_group_s_immune_can_be_edited():
    text = """model = { kind = "network", matrix = [[0.3, 0.1], [0.1, 0.3]], gamma = 0.1 }
        initial = { S = [1, 0.79], I2 = 0.01, R2 = 0.2 }"""
    start = edited(text, {"initial.R2": 0.3}).scenario.start
    assert (start["S1"], start["S2"], start["R2"]) == pytest.approx((1, 0.69, 0.3))


def test_a_pinned_scenario_s_error_is_its_own():
    answer, _ = curves(TOWN, {}, pinned=TOWN.replace("4000", "90000"))
    assert answer["panel"].figures == curves(TOWN, {})[0]["panel"].figures
    assert answer["panel"].warnings[0].startswith("The pinned scenario has no answer")
