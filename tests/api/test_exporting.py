import sys

import libsbml
import numpy as np
import pytest
import roadrunner

from epiloop import SIR, Change, Custom, InputError, Intervention, Scenario, load, save, simulate
from epiloop.api.exporting import export

START = {"S": 0.999, "I": 0.001}
GAMMA = "\N{GREEK SMALL LETTER GAMMA}"
SCENARIOS = {
    "schedule": Scenario(
        SIR("b*S/(1 + a*I)", 0.1, {"b": 0.35, "a": 15}, memory=5),
        START,
        interventions=[Intervention(0, 30, 0.2), Intervention(20.5, 21.5, 1)],
        changes=[Change(40, {"a": 2, "gamma": 0.15})],
    ),
    "every function": Scenario(
        Custom(
            [
                "-> S: mu",
                "S -> I: (0.4 + 0.1*cos(t/9) - 0.05*sin(t))*S*I*exp(-M)/sqrt(1 + I^1.5)",
                "I -> R: max(0.1, min(0.15, 2*I))*I*(1 + tanh(abs(M - 0.01)))",
                "S ->: mu*S*log(2 + I)",
            ],
            {"M": "(I - M)/4"},
            {"mu": 1 / 700},
        ),
        START,
    ),
    "awkward names": Scenario(
        Custom(
            ["S -> I: time*S*I*gamma", f"I -> population: {GAMMA}*I*epidemic_load/lambda"],
            parameters={"time": 0.2, "gamma": 2, GAMMA: 0.1, "epidemic_load": 3, "lambda": 2},
        ),
        START,
        source="<b>&\x01.toml",
    ),
    "vaccines run out": Scenario(
        Custom(["S -> I: 0.3*S*I", "S -> R: 0.015", "I -> R: 0.1*I"]), START
    ),
}
LATE = Scenario(SIR("0.3/(1 + 50*I)", 0.1, delay=7), START)


def validated(text):
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    found = [document.getError(index) for index in range(document.getNumErrors())]
    assert [each.getMessage() for each in found if each.isError() or each.isFatal()] == []
    assert document.getLevel() == 3
    return document


@pytest.mark.parametrize("name", SCENARIOS)
def test_libsbml_accepts_it_and_roadrunner_agrees(name):
    text, ours = export(SCENARIOS[name]), simulate(SCENARIOS[name], days=150)
    validated(text)
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-14
    theirs = np.array(runner.simulate(0, 150, 151, list(ours.states)))
    for column, curve in zip(theirs.T, ours.states.values(), strict=True):
        assert column == pytest.approx(curve, rel=1e-6, abs=1e-10)


def test_a_delay_is_sbmls_own_function():
    document = validated(export(LATE))
    law = document.getModel().getReaction(0).getKineticLaw().getMath()
    assert libsbml.formulaToL3String(law) == "(1 - u) * (0.3 / (1 + 50 * delay(I, delay))) * S * I"
    assert document.getModel().getParameter("delay").getValue() == 7


def test_the_command_prints_or_writes_and_spares_its_input(cli, tmp_path):
    text = export(load(save(LATE, "late.toml")))
    assert (
        cli("export", "late.toml").out == text == cli("export", "late.toml", "--json").json["sbml"]
    )
    assert "libRoadRunner cannot" in cli("export", "late.toml", "--out", "late.xml").err
    assert (tmp_path / "late.xml").read_text() == text
    assert cli("export", "late.toml", "--out", "late.toml").status == 2


def test_without_the_extra_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(InputError, match="pip install python-libsbml"):
        export(LATE)


def test_arrays_are_refused():
    with pytest.raises(InputError, match="one scenario"):
        export(SIR(np.array([0.2, 0.3]), 0.1), initial=START)
