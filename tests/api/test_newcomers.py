"""The slips of a first hour: each is answered in words, and none passes in silence."""

import datetime
import inspect
import math
import re

import pytest

import epiloop
from epiloop import SIR, Control, Custom, InputError, Intervention, Network, Scenario, analyze
from epiloop.api.result import Result

MODEL, START = SIR("0.3/(1 + 5*I)", 0.1), {"S": 0.99, "I": 0.01}


def test_a_result_shown_at_the_prompt_has_its_notes():
    assert "Note: The initial state leaves S out" in repr(analyze(MODEL, {"I": 0.01}))
    found = analyze(MODEL, START)
    assert repr(found) == str(found)


def test_every_result_shows_its_summary_at_the_prompt():
    for name in epiloop.__all__:
        getattr(epiloop, name)
    assert [x for x in Result.__subclasses__() if x.__repr__ is not Result.__repr__] == []


@pytest.mark.parametrize("name", ["report.pdf", "report.PNG", "report.csv"])
def test_a_report_does_not_pose_as_another_kind_of_file(tmp_path, name):
    with pytest.raises(InputError, match=r"End the name in \.html"):
        analyze(MODEL, START).report(tmp_path / name)
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("interventions[0]: (1, 5, 0.3)", lambda: Scenario(MODEL, START, None, [(1, 5, 0.3)])),
        ("is not a list", lambda: analyze(MODEL, START, interventions=Intervention(1, 5, 0.3))),
        ("epiloop.Change(time, parameters)", lambda: Scenario(MODEL, START, changes=[{"time": 1}])),
        ("epiloop.Control(", lambda: Scenario(MODEL, START, control={"capacity": 0.1})),
        ("date: 'May' is not a date", lambda: Scenario(MODEL, START, date="May")),
        ("model: 'sir' is neither", lambda: Scenario("sir", START)),
        ("is neither a model", lambda: analyze(SIR, START)),
        ("Pass its .scenario.", lambda: analyze(epiloop.plan(MODEL, START, capacity=0.1))),
        ("Pass its .scenario().", lambda: analyze(epiloop.examples()["sirs"])),
        ("epiloop.Scenario(model, initial)", lambda: epiloop.save(MODEL, "model.toml")),
        ("given as text", lambda: SIR(lambda s, i: 0.3, 0.1)),
        ("give a delay", lambda: SIR("0.3/(1 + I(t - 7))", 0.1)),
        ("stands for M", lambda: SIR("0.3/(1 + M)", 0.1, memory=5)),
        ("custom model", lambda: SIR("1 + cos(t)", 0.1)),
        ("exp(x)", lambda: SIR("e^(-I)", 0.1)),
        ("exp(...) alone", lambda: SIR("np.exp(-I)", 0.1)),
        ("logarithm is log", lambda: SIR("ln(2 - I)", 0.1)),
        ("no comparisons", lambda: SIR("0.3*(I < 0.1)", 0.1)),
        ("no comparisons", lambda: SIR("0.3 if I < 0.1 else 0.1", 0.1)),
        ("population is 1", lambda: Custom(["S -> I: S*I/N"])),
        ("Did you mean 'E'", lambda: Custom(["S -> E: S*I", "E -> I: e"])),
        ('load = "I1 + I2"', lambda: Custom(["S -> I1: S*I2", "I1 -> I2: I1", "I2 -> R: I2"])),
        ("read_contacts", lambda: Network("contacts.csv", 0.1)),
    ],
)
def test_a_slip_is_refused_with_its_own_remedy(words, call):
    with pytest.raises(InputError, match=re.escape(words)):
        call()


def test_a_date_may_be_text():
    scenario = Scenario(MODEL, START, date="2020-01-01")
    assert scenario.date == datetime.date(2020, 1, 1)
    assert "2020" in str(analyze(scenario))


def test_a_schedule_serves_as_interventions():
    schedule = epiloop.plan(MODEL, START, capacity=0.1).schedule
    assert pytest.approx(0.1, rel=1e-3) == analyze(MODEL, START, interventions=schedule).peak.I


@pytest.mark.parametrize("model", [MODEL, Network([[0.3]], 0.1)], ids=["sir", "network"])
def test_a_simulation_is_not_indexed_by_time(model):
    with pytest.raises(KeyError, match="Name one first"):
        epiloop.simulate(model, START, days=2)[0]


def test_a_missing_state_lists_the_others():
    with pytest.raises(AttributeError, match=r"no state 'i'\. Did you mean 'I'"):
        _ = analyze(MODEL, START).final.i


def test_a_recovery_rate_without_its_compartment_is_pointed_out():
    found = analyze(Custom(["S -> I: 0.3*S*I", "I -> R: 0.1", "S -> V: 0.001"]), START)
    assert math.isnan(found.rt)
    assert [note.partition(".")[0] for note in found.notes] == [
        "The rate of I -> R does not use I",
        "Rt is unknown",
    ]


def test_parameters_in_the_place_of_signals_are_pointed_out():
    model = Custom(["S -> I: b*S*I", "I -> R: I"], {"b": 2})
    assert "give it under parameters" in epiloop.simulate(model, START, days=1).notes[0]


def test_a_list_of_gammas_does_not_pass_for_one_in_each_group():
    run = epiloop.simulate(Network([[1, 2], [1, 1]], [0.1, 0.2]), START, days=1)
    assert "gamma has as many values as there are groups" in run.notes[0]


def test_an_exact_plan_says_why_it_is_infeasible():
    assert "capacity from the start" in epiloop.plan(MODEL, START, capacity=0.005).notes[0]
    assert "In 1 of the" in epiloop.plan(MODEL, START, capacity=[0.005, 0.1]).notes[0]


def test_help_does_not_spell_out_numpys_types():
    calls = (getattr(epiloop, name) for name in epiloop.__all__ if "Error" not in name)
    assert [call for call in calls if "numpy._typing" in str(inspect.signature(call))] == []


def test_a_control_shows_only_what_is_set():
    assert repr(Control(step=7)) == "Control(step=7.0)"


def test_a_figure_of_ones_own_is_told_how_to_be_drawn(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(epiloop.examples()["late-news"].text)
    assert "To draw a file of your own" in cli("examples", "mine.toml").err


def test_the_chart_of_stochastic_runs_says_what_its_bands_are():
    runs = epiloop.simulate(MODEL, START, days=2, population=100, runs=10)
    assert "50% and 90% of runs" in runs.chart().to_json()


def test_a_printed_result_has_its_notes_and_a_report_has_them_first(tmp_path):
    found = epiloop.analyze(epiloop.SIR(0.3, 0.1), {"I": 0.01})
    words = found.notes[0].split()[:3]
    assert " ".join(words) in str(found)
    page = found.report(tmp_path / "report.html").read_text("utf-8")
    assert page.index("<aside") < page.index("<section")


def test_the_version_is_that_of_the_command(cli):
    assert cli("--version").out == f"epiloop {epiloop.__version__}\n"


@pytest.mark.parametrize("kind", ["equations", "chance", "groups", "arrays of groups"])
def test_a_simulation_says_which_states_it_has(kind):
    model, options = MODEL, {"population": 100} if kind == "chance" else {}
    if "groups" in kind:
        model = Network([[0.3, 0.1], [0.1, 0.2]], 0.1 if kind == "groups" else [0.1, 0.2])
    result = epiloop.simulate(model, {"I": 0.01}, days=2, **options)
    assert [name in result for name in ("I", "H", 0)] == [True, False, False]
