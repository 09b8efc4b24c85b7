import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from epiloop import SIR, analyze, plan

START = {"S": 0.99, "I": 0.01}
MODEL = SIR("b*S/(1 + a*I)", 0.05, {"b": 0.35, "a": 1.5})


@pytest.mark.parametrize("capacity", [0.01, 0.1, 0.3])
def test_the_classic_plan_agrees_with_its_closed_form(capacity):
    found = plan(SIR(0.3, 0.1), START, capacity=capacity)
    hit = -lambertw(-2.97 * np.exp(-3 * (1 - capacity)), -1).real / 3
    drain = 0.1 * capacity
    assert (found.status, found.optimality) == ("planned", "proven")
    assert found.cost == pytest.approx((hit - (1 + np.log(3 * hit)) / 3) / drain, rel=1e-9)
    assert found.end - found.start == pytest.approx((hit - 1 / 3) / drain, rel=1e-9)
    assert found.strongest == pytest.approx(1 - 1 / (3 * hit), rel=1e-9)
    assert sum((p.end - p.start) * p.restriction for p in found.schedule) == pytest.approx(
        found.cost
    )


@settings(max_examples=10, phases=[Phase.generate])
@given(st.floats(0.15, 1), st.floats(0, 10), st.floats(0.02, 0.3))
def test_the_plan_holds_the_capacity_when_scipy_follows_it(b, k, capacity):
    found = plan(SIR("b*exp(-k*I)", 0.1, {"b": b, "k": k}), START, capacity=capacity)

    def slopes(time, y, restricted):
        u = found.restriction(time) if restricted else 0
        infections = (1 - u) * b * np.exp(-k * y[1]) * y[0] * y[1]
        return -infections, infections - 0.1 * y[1]

    edges = [0, found.start, found.end, 9000] if found.status == "planned" else [0, 9000]
    state, highest = [0.99, 0.01], 0
    for phase in range(len(edges) - 1):
        span = edges[phase : phase + 2]
        y = solve_ivp(slopes, span, state, "DOP853", args=(phase == 1,), rtol=1e-11, atol=1e-15).y
        state, highest = y[:, -1], max(highest, y[1].max())
    assert highest <= capacity * (1 + 1e-8)
    assert pytest.approx(state[0], rel=1e-7) == found.final.S


@pytest.mark.parametrize("beta", ["0.35*S/(1 + 1.5*I)", "0.4*sqrt(S)*exp(-3*I)"])
def test_the_cost_satisfies_the_hjb_inequality(beta):
    model = SIR(beta, 0.05)
    s, i = np.meshgrid(np.linspace(0.3, 0.79, 25), np.linspace(0.002, 0.199, 20))

    def value(s, i):
        return plan(model, {"S": s, "I": i}, capacity=0.2).cost

    by_s = (value(s + 1e-7, i) - value(s - 1e-7, i)) / 2e-7
    by_i = (value(s, i + 1e-7) - value(s, i - 1e-7)) / 2e-7
    exact = plan(model, {"S": s, "I": i}, capacity=0.2).sensitivity
    np.testing.assert_allclose([exact.S, exact.I], [by_s, by_i], rtol=1e-5, atol=1e-5)
    infections = 0.05 * analyze(model, {"S": s, "I": i}).rt * i
    assert by_i.max() > 0
    for u in (0, 0.3, 1):
        hamiltonian = u + (1 - u) * infections * (by_i - by_s) - 0.05 * i * by_i
        assert hamiltonian.min() > -1e-6
        assert u or hamiltonian.max() < 1e-6


@pytest.mark.parametrize("margin", [1e-2, 1e-6, 1e-10])
def test_a_peak_just_over_the_capacity_is_noticed(margin):
    peak = analyze(MODEL, START).peak.I
    found = plan(MODEL, START, capacity=peak * np.array([1 - margin, 1 + margin]))
    assert found.status.tolist() == ["planned", "not_needed"]
    assert found.cost[0] > 0 == found.cost[1]


@pytest.mark.parametrize(
    ("start", "status"),
    [
        ({"S": 0.8, "I": 0.1}, "planned"),
        ({"S": 0.2, "I": 0.1}, "not_needed"),
        ({"S": 1, "I": 0}, "not_needed"),
        ({"S": 0, "I": 0.05}, "not_needed"),
        ({"S": 0.8, "I": 0.15}, "infeasible"),
        ({"S": 0.1, "I": 0.15}, "infeasible"),
    ],
)
def test_starts_on_the_edges(start, status, tmp_path):
    found = plan(MODEL, start, capacity=0.1)
    assert found.status == status
    assert (found.peak.time, found.peak.I) == (0, start["I"])
    assert found.to_dict()["final"]["S"] <= start["S"]
    assert found.chart().to_dict()["layer"]


def test_the_feedback_law_is_the_schedule_seen_from_the_state():
    found = plan(MODEL, START, capacity=0.2)
    s = found.peak.S - 0.01 * 10
    assert found.feedback([s, s, s], [0.1, 0.2, 0.3]) == pytest.approx(
        [0, found.restriction(found.start + 10), 1]
    )
