from pathlib import Path

import pytest

import epiloop
from epiloop.api.examples import example

FORMULAS = 'beta = "3*(1 - 0.8*P)"\nadvantage = "I - 0.5"'
SURVEY = "prevalence = 0.0019\nprotected = 0.5\nefficacy = 0.87"


def written(model=FORMULAS, initial="I = 0.05\nP = 0.3", control="", more=""):
    text = (
        f'[model]\nkind = "sis-game"\n{model}\n[initial]\n{initial}\n[control]\n{control}\n{more}'
    )
    Path("game.toml").write_text(text)
    return "game.toml"


def test_the_three_commands_agree(cli):
    path = written(control="health_weight = 0")
    final = cli("analyze", path, "--json").json["final"]
    states = cli("simulate", path, "--json").json["states"]
    steady = cli("plan", path, "--json").json["steady"]
    for found in (final, steady, {name: row[-1] for name, row in states.items()}):
        assert [found["I"], found["P"]] == pytest.approx([0.5, 5 / 12])


def test_a_calibrated_scenario_is_saved_with_its_formulas(cli):
    path = written(SURVEY, "I = 0.0019\nP = 0.5", "target_prevalence = 0.001")
    answer = cli("plan", path, "--json").json
    assert answer["present_incentive"] == pytest.approx(0.434174, abs=5e-7)
    epiloop.save(epiloop.load(path), "saved.toml")
    assert cli("plan", "saved.toml", "--json").json == answer


def test_a_target_out_of_reach_exits_3(cli):
    ran = cli("plan", written(FORMULAS.replace("0.8", "0.5"), control="target_prevalence = 0.1"))
    assert (ran.status, "No incentive brings prevalence to 10%" in ran.out) == (3, True)


def test_a_report_has_the_portrait_and_the_steady_states(cli):
    assert cli("analyze", written(), "--report", "game.html").status == 0
    page = Path("game.html").read_text("utf-8")
    assert all(text in page for text in ("P holds still", "Difficulty d", "Assumption 2"))


def test_a_cost_curve_has_its_three_pieces():
    text = epiloop.plan(example("parino-2").scenario()).chart().to_json(validate=False)
    assert all(f"{who} protect" in text for who in ("Nobody", "Some", "Everyone"))


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"model": 'beta = "3"'}, "model.advantage: this key is missing"),
        ({"model": f"{SURVEY}\nbeta = 2"}, "a calibration sets this"),
        ({"model": SURVEY.replace("0.5", "1")}, "protected: 1 is everyone"),
        ({"model": FORMULAS.replace("0.8*P", "0.8*I")}, "unknown name 'I'"),
        ({"model": f"{FORMULAS}\nreactivity = 0"}, "reactivity: 0 is zero or negative"),
        ({"model": FORMULAS.replace("I - 0.5", "sqrt(0.3 - I)")}, "advantage: it is undefined"),
        ({"model": FORMULAS.replace("3*", "-3*")}, "beta is negative"),
        ({"initial": "I = 0.1\nP = 30"}, "initial.P: 30 is too large"),
        ({"initial": "I = 0.1\nS = 0.5"}, "is the sum of S and I, not 1"),
        ({"initial": "I = 0.1\nR = 0.5"}, "no state 'R'"),
        ({"control": ""}, "add health_weight"),
        ({"control": "capacity = 0.1"}, "steered by incentives"),
        ({"control": "health_weight = 1\nhorizon = 5"}, "Add bounds"),
        ({"control": "health_weight = 0.5\nterminal_weight = 5"}, "only a transition"),
        ({"control": "health_weight = 0.9\nhorizon = 1e9"}, "too many to plan"),
        ({"more": "[[interventions]]\nstart = 0\nend = 1\nrestriction = 0.1"}, "Leave these out"),
    ],
)
def test_bad_input_is_explained(cli, parts, message):
    ran = cli("plan", written(**{"control": "health_weight = 0.5"} | parts))
    assert ran.status == 2
    assert message in " ".join(ran.err.split())
