import datetime
from pathlib import Path

import numpy as np
import pytest

import epiloop

START = {"S": 0.99, "I": 0.01}
PLAIN = epiloop.SIR(0.3, 0.1)
FILE = """
[model]
kind = "sir"
beta = 0.3
gamma = 0.1
[initial]
S = 0.99
I = 0.01
date = 2021-03-01
[control]
"""


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"capacity": None}, "a plan needs one"),
        ({"max_restriction": 50}, "max_restriction: 50 is too large"),
        ({"step": 0}, "step: 0 is zero"),
        ({"step": 0.001}, "Give a longer step"),
        ({"levels": 0.3}, "not a list"),
        ({"levels": [0.3, 0.3]}, "twice"),
        ({"levels": [0.8], "max_restriction": 0.5}, "raise max_restriction"),
        ({"min_stay": 14}, "Add levels"),
        ({"objective": "infection"}, "Did you mean 'infections'"),
        ({"objective": "peak"}, "budget: the objective 'peak' needs one"),
        ({"objective": "infections", "budget": 5}, "up to a horizon"),
        ({"objective": "peak", "budget": 5, "infection_weight": 1}, "Leave one of the two out"),
        ({"capacity": {5: 0.1}}, "value for time 0"),
        ({"capacity": [(0, 0.1), (5, 0.1), (5, 0.2)]}, "a time of its own"),
        ({"capacity": {0: 0.1, "2021-04-01": 0.2}}, "date of time 0"),
        ({"compliance": [0, 1]}, "only a model of kind 'network'"),
        ({"health_weight": 0.5}, "only a model of kind 'sis-game'"),
        ({"capacity": np.full(3000, 0.1), "step": 7}, "at most 2000"),
    ],
)
def test_bad_limits_are_refused_with_a_remedy(limits, message):
    with pytest.raises(epiloop.InputError, match=message):
        epiloop.plan(PLAIN, START, **{"capacity": 0.1} | limits)


def test_a_model_that_ignores_u_cannot_be_planned():
    with pytest.raises(epiloop.InputError, match="no rate uses u"):
        epiloop.plan(epiloop.Custom(["S -> I: S*I", "I -> R: I/9"]), START, capacity=0.1)


def test_limits_survive_a_file_and_a_new_capacity_drops_the_changes(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text(FILE + "capacity = [[0, 0.1], [2021-03-31, 0.2]]\nlevels = {a = 0.2}\nstep = 7")
    again = epiloop.load(epiloop.save(epiloop.load(path), tmp_path / "b.toml"))
    assert again.control.timed_changes(datetime.date(2021, 3, 1)) == [(30, 0.2)]
    assert (again.control.capacity, again.control.levels) == (0.1, {"a": 0.2})
    assert epiloop.plan(again, capacity=0.9).status == "not_needed"


def test_the_additive_control_is_the_thesis_law():
    plan = epiloop.plan(PLAIN, START, capacity=0.1, form="additive")
    s = plan.peak.S - 0.1 * 0.1 * 5
    assert plan.rate_cut([plan.start + 5, 0]) == pytest.approx([0.3 - 0.1 / s, 0])


def test_the_trade_off_has_the_slope_that_it_reports():
    curve = epiloop.plan(PLAIN, START, capacity=0.1).trade_off([0.1001, 0.005, 0.1, 0.0999])
    assert curve.status == ("infeasible", "planned", "planned", "planned")
    assert curve.capacity_value[2] == pytest.approx(
        (curve.cost[1] - curve.cost[3]) / 2e-4, rel=1e-5
    )
    assert curve.to_frame()["cost"].null_count() == 1


def test_the_command_gives_tiers_a_report_a_trade_off_and_exit_3(cli):
    Path("a.toml").write_text(FILE + "capacity = 0.1")
    tiers = ("--levels", "some=0.3,<b>=0.7", "--step", 7)
    ran = cli("plan", "a.toml", *tiers, "--json", "--out", "a.csv", "--report", "a.html")
    assert ran.json["gap"] == pytest.approx(ran.json["cost"] / ran.json["lower_bound"] - 1)
    assert Path("a.csv").read_text().startswith("start,end,restriction,level")
    assert "&lt;b&gt;" in Path("a.html").read_text()
    assert "The cost from every state" in Path("a.html").read_text()
    assert len(cli("plan", "a.toml", "--trade-off", "--json").json["cost"]) == 10
    assert cli("plan", "a.toml", "--max-restriction", 0.1).status == 3
