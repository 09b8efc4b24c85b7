"""The penalty on changes in a plan with steps, beside SciPy on the same equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epiloop

FLOWS = ["S -> I: (1 - u)*0.5*S*I", "I -> H: 0.2*I", "H -> R: H/20"]
MODEL = epiloop.Custom(FLOWS, load="H")
START, LIMITS = {"S": 0.999, "I": 0.001}, {"capacity": 0.15, "step": 7}
WEEKS = np.arange(0, 400, 7.0)


@pytest.fixture(scope="module")
def plans():
    return [epiloop.plan(MODEL, START, change_weight=x, **LIMITS) for x in (0, None)]


def weekly(plan):
    return np.array([plan.restriction(day + 3.5) for day in WEEKS])


def test_a_plan_that_swings_is_steadied_and_says_what_that_costs(plans):
    cheapest, steady = plans
    swings, changes = (np.abs(np.diff(weekly(x), prepend=0)).sum() for x in plans)
    assert changes < swings
    assert weekly(steady).max() < weekly(cheapest).max() - 0.15
    assert cheapest.cost < steady.cost < cheapest.cost + 3.5 * (swings - changes)
    assert steady.cost == pytest.approx(7 * weekly(steady).sum())
    assert any(f"against {cheapest.cost:.4g}" in note for note in steady.notes)


def test_the_steady_plan_keeps_the_capacity(plans):
    def slopes(_, y, u):
        new = (1 - u) * 0.5 * y[0] * y[1]
        return -new, new - 0.2 * y[1], 0.2 * y[1] - y[2] / 20

    state, highest, days = (0.999, 0.001, 0.0), 0, np.linspace(0, 7, 141)
    for u in weekly(plans[1]):
        path = solve_ivp(slopes, (0, 7), state, t_eval=days, args=(u,), rtol=1e-10, atol=1e-14).y
        state, highest = path[:, -1], max(highest, path[2].max())
    assert highest == pytest.approx(0.15, rel=1e-4)


def test_a_plan_that_rises_and_falls_once_is_left_alone():
    sir, start = epiloop.SIR("0.3", 0.1), {"S": 0.99, "I": 0.01}
    usual, plain = (
        epiloop.plan(sir, start, capacity=0.1, step=7, change_weight=x) for x in (None, 0)
    )
    assert usual.schedule == plain.schedule
    assert epiloop.plan(sir, start, capacity=0.1, change_weight=0).optimality == "proven"


@pytest.mark.parametrize("limits", [{}, {"step": 7, "levels": [0.5]}])
def test_the_weight_is_refused_where_nothing_would_heed_it(limits):
    with pytest.raises(epiloop.InputError, match="change_weight: "):
        epiloop.plan(MODEL, START, capacity=0.04, change_weight=1, **limits)
