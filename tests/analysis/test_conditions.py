import numpy as np
import pytest

from epiloop import SIR, analyze
from epiloop.model.expression import evaluate

START = {"S": 0.99, "I": 0.01}


@pytest.mark.parametrize(
    "beta",
    [
        "0.3",
        "0.3*S/(1 + 2*I)",
        "0.3*sqrt(S)*exp(-900*I)",
        "0.3*(1 - tanh(500*I))",
        "0.3*(1 - 0.9*tanh(50*(I - 0.1)))",
        "0.3*tanh(40*S)",
        "0.3/(1 + (I/0.02)^2.5)",
        "0.3/(1 + sqrt(I))",
        "0.3*(1 - I)^2",
        "0.3*(1 - I)^0.7",
        "0.3*max(0.2, 1 - 9*I)",
        "0.3*min(1, 0.05/(I + 0.001))",
        "0.3*S*exp(-S)",
        "0.3*S/(S + 0.2)",
        "0.3/(1 + 3*S)",
        "0.3*(1 - I/(I + 0.01))",
        "0.3*(1 - 0.8*I^2/(I^2 + 0.01))",
        "0.1 + 0.3/(1 + exp(200*(I - 0.05)))",
        "0.3*(1.5 - 0.7*S)",
        "0.3/(1 + 4*(1 - S))",
        "0.3*S/(S + 5*I)",
        "0.3/(1 + log(1 + 20*I))",
        "0.3*S^1.5*2^(-I/0.03)",
    ],
)
def test_monotone_responses_are_proven(beta):
    found = analyze(SIR(beta, 0.1), START).conditions
    assert (found.single_peak, found.box_optimal, found.witness) == (True, True, None)


@pytest.mark.parametrize(
    ("beta", "single_peak"),
    [
        ("0.2*(1 + 2*I)", True),
        ("0.3/(1 + 5*R)", True),
        ("0.3 + 5*(I - 0.1)^2", True),
        ("0.3*exp(-5*I) + 0.01*exp(-((I - 0.3137)/0.0005)^2)", True),
        ("S^2 - S + 0.2/(3*I + 0.1)", False),
        ("0.9*(1.1 - S)", False),
        ("0.3*(1.9999 - S)", False),
    ],
)
def test_a_failure_comes_with_a_state_that_shows_it(beta, single_peak):
    model = SIR(beta, 0.1)
    found = analyze(model, START).conditions
    assert (found.single_peak, found.box_optimal) == (single_peak, False)
    s, i, step = found.witness.S, found.witness.I, np.array([-1e-7, 1e-7])
    assert 0 < s <= 1 - i
    if single_peak:
        assert np.diff(evaluate(model.transmission, {"S": s, "I": i + step})) > 0
    else:
        assert np.diff((s + step) * evaluate(model.transmission, {"S": s + step, "I": i})) < 0


def test_arrays_are_judged_over_all_their_values():
    def verdict(a):
        return analyze(SIR("0.3/(1 + a*I)", 0.1, {"a": a}), START).conditions

    assert verdict([0, 1, 20]).box_optimal
    assert verdict([3, -0.5, 20]).witness.a == -0.5


def test_nothing_is_claimed_for_late_information():
    assert analyze(SIR("0.3/(1 + I)", 0.1, delay=7), START).conditions.single_peak is None
