import pytest

from epiloop import SIR, Change, Custom, InputError, Network, SISGame, analyze


@pytest.mark.parametrize(
    ("place", "call"),
    [
        ("initial", lambda: analyze(SIR(0.3, 0.1), [0.99, 0.01])),
        ("initial", lambda: analyze(Network([[0.3]], 0.1), [0.99, 0.01])),
        ("parameters", lambda: SIR("b", 0.1, [0.3])),
        ("parameters", lambda: SISGame(3, "I - d", parameters=0.3)),
        ("parameters", lambda: Change(10, 0.3)),
        ("signals", lambda: Custom(["S -> I: S*I"], signals=["I - M"])),
    ],
)
def test_values_without_names_are_refused_in_words(place, call):
    with pytest.raises(InputError, match=f"{place}: .* Give a mapping"):
        call()


def test_one_infected_compartment_needs_no_list():
    model = Custom(["S -> Ill: S*Ill", "Ill -> R: 0.1*Ill"], load="Ill", infected="Ill")
    assert analyze(model, {"S": 0.9, "Ill": 0.1}).rt == pytest.approx(9)


def test_a_load_is_a_formula():
    with pytest.raises(InputError, match="load: 1 is not a formula"):
        Custom(["S -> I: S*I"], load=1)


@pytest.mark.parametrize("lag", ["delay", "memory"])
def test_a_ragged_lag_is_refused_in_words(lag):
    with pytest.raises(InputError, match=f"{lag}: .* is not a number"):
        SIR(0.3, 0.1, **{lag: [1, [2, 3]]})
