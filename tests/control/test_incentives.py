import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import minimize

import epiloop
from epiloop.api.examples import example
from epiloop.control.game.pontryagin import hamiltonian_slopes, residual
from epiloop.control.game.task import Schedule
from epiloop.model.game import SISGame

START = {"I": 0.5, "P": 0.4}
MODEL = SISGame("3*(1 - 0.8*P)", "I - 0.5", 2)
MOVE = {"health_weight": 0.6, "horizon": 10, "incentive_bounds": [0, 0.6], "terminal_weight": 1}


def linear(beta0, a, d, disguise=""):
    return SISGame("b*(1 - a*P)", f"I - d{disguise}", parameters={"b": beta0, "a": a, "d": d})


def drawn(seed):
    return np.random.default_rng(seed).uniform([0.5, 0.05, -0.1, 0], [6, 1, 1.2, 1])


def replayed(numbers, start, phases, weight=0.0):
    """I, P and the running cost, by SciPy."""
    beta0, a, d, reactivity = numbers

    def slopes(_, x, u):
        i, p, _ = x
        copying = reactivity * (i - d + u) * p * (1 - p)
        return [beta0 * (1 - a * p) * (1 - i) * i - i, copying, weight * i**2 + (1 - weight) * u**2]

    x = [start["I"], start["P"], 0]
    for length, u in phases:
        x = solve_ivp(slopes, (0, length), x, "DOP853", args=(u,), rtol=1e-11, atol=1e-14).y[:, -1]
    return x


def phases_of(plan):
    return [(each.end - each.start, each.incentive) for each in plan.schedule]


@given(st.integers(0, 10**6))
def test_the_closed_form_equals_a_brute_force_search(seed):
    beta0, a, d, weight = drawn(seed)
    ends = [max(0, 1 - 1 / r) for r in (beta0 * (1 - a), beta0)]
    u = np.append(np.linspace(-1.5, 1.5, 300_001), d - ends[0])
    costs = weight * np.clip(d - u, *ends) ** 2 + (1 - weight) * u**2
    steady = epiloop.plan(linear(beta0, a, d), START, health_weight=weight).steady
    assert steady.cost == pytest.approx(costs.min(), abs=1e-10)
    assert steady.incentive == pytest.approx(u[costs.argmin()], abs=1e-5)


@given(st.integers(0, 10**6))
def test_the_search_for_any_formulas_equals_the_closed_form(seed):
    *numbers, weight = drawn(seed)
    exact, searched = (
        epiloop.plan(linear(*numbers, disguise), START, health_weight=weight)
        for disguise in ("", " + 1e-30*I^2")
    )
    assert (exact.optimality, searched.optimality) == ("proven", "numerical")
    assert vars(searched.steady) == pytest.approx(vars(exact.steady), abs=1e-12)
    for one, other in zip(exact.jumps, searched.jumps, strict=True):
        assert vars(other) == pytest.approx(vars(one), abs=1e-9)


@pytest.mark.parametrize("weight", [0, 0.2, 0.5, 0.8, 0.97, 1])
def test_a_nonlinear_steady_state_beats_every_other(weight):
    model = SISGame("3*exp(-1.5*P)", "tanh(4*I) - 1.2 + 0.5*I")
    i = np.linspace(0, 2 / 3, 200_001)
    u = np.append(1.2 - np.tanh(4 * i) - 0.5 * i, 0)
    costs = weight * np.append(i, 2 / 3) ** 2 + (1 - weight) * u**2
    cost = epiloop.plan(model, START, health_weight=weight).steady.cost
    assert costs.min() - 1e-9 <= cost <= costs.min() + 1e-15


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (linear(2, 0.6, 0.7), 1),
        (linear(2, 0.2, 0.9), 1),
        (linear(4, 0.6, 0.6), 0),
        (SISGame("3*(1 - 0.8*P)", "I^2 - 0.09"), 0),
        (SISGame("2*(1 - 0.5*P^2)", "I - 0.5"), 0),
        (SISGame("3*(1 - P)^2", "sqrt(I) - 0.9"), 1),
        (SISGame("4*(1 - 0.9*P)", "0.2*I + 0.15*tanh(30*(I - 0.4)) - 0.4"), 2),
    ],
)
def test_the_best_incentive_jumps_where_it_is_said_to(model, count):
    found = epiloop.plan(model, START, health_weight=0.5).jumps
    assert len(found) == count
    for jump in found:
        for side, wanted in ((-1e-9, jump.before), (1e-9, jump.after)):
            steady = epiloop.plan(model, START, health_weight=jump.health_weight + side).steady
            assert steady.incentive == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("disguise", ["", " + 1e-30*I^2"])
@pytest.mark.parametrize(
    ("aim", "status", "incentive", "prevalence"),
    [
        ({"target_prevalence": 0.45}, "planned", 0.15, 0.45),
        ({"target_prevalence": 0.7}, "not_needed", 0, 0.6),
        ({"target_prevalence": 0.1}, "infeasible", 0.225, 0.375),
        ({"target_prevalence": 0.45, "health_weight": 0.3}, "planned", 0.18, 0.42),
        ({"target_prevalence": 0.4, "health_weight": 0.3}, "planned", 0.2, 0.4),
    ],
)
def test_a_target_prevalence(aim, status, incentive, prevalence, disguise):
    plan = epiloop.plan(linear(4, 0.6, 0.6, disguise), START, **aim)
    assert plan.status == status
    assert [plan.steady.incentive, plan.steady.I] == pytest.approx([incentive, prevalence])
    if status == "planned":
        assert plan.steady.health_weight == pytest.approx(aim.get("health_weight", incentive / 0.6))


@pytest.fixture(scope="module")
def moved():
    return epiloop.plan(MODEL, START, **MOVE)


def test_a_transition_costs_what_scipy_says_and_meets_pontryagin(moved):
    *last, running = replayed((3, 0.8, 0.5, 2), START, phases_of(moved), 0.6)
    distance = np.hypot(last[0] - moved.steady.I, last[1] - moved.steady.P)
    assert moved.cost == pytest.approx(running + distance, rel=1e-9)
    assert (moved.arrived, moved.switching_times) == (True, None)
    assert moved.pontryagin_residual < 1e-5
    assert moved.incentive([0, 11]).tolist() == [
        moved.schedule[0].incentive,
        moved.steady.incentive,
    ]


def test_a_transition_is_no_dearer_than_direct_shooting():
    plan = epiloop.plan(MODEL, START, **MOVE | {"horizon": 2})

    def cost(u):
        *last, running = replayed((3, 0.8, 0.5, 2), START, [(0.5, x) for x in u], 0.6)
        return running + np.hypot(last[0] - plan.steady.I, last[1] - plan.steady.P)

    coarse = minimize(cost, np.full(4, 0.3), bounds=[(0, 0.6)] * 4, tol=1e-6).fun
    assert 0.995 * coarse < plan.cost <= coarse


def test_the_pontryagin_check_has_the_true_gradient_and_rejects_a_poor_plan(moved):
    task, u = moved._found.transition.task, np.array([0.5, 0.1, 0.3])
    schedule, last = Schedule(np.array([0, 1, 3, 4.0]), u), np.array([0.3, -0.2])

    def cost(u):
        phases = zip([1, 2, 1], u, strict=True)
        return np.dot(replayed((3, 0.8, 0.5, 2), START, phases, 0.6), [*last, 1])

    wanted = [(cost(u + step) - cost(u - step)) / 2e-5 for step in 1e-5 * np.eye(3)]
    slopes = hamiltonian_slopes(task, schedule, last, running=True)
    assert slopes * [1, 2, 1] == pytest.approx(wanted, abs=1e-6)
    assert residual(task, schedule, last, quickest=False) > 0.1


@pytest.mark.parametrize(("line", "change"), list(enumerate([-50, -20, -10, 10, 20, 50])))
def test_each_case_study_plan_arrives_in_two_phases(line, change):
    scenario = example("parino-3")._variants().in_panel()[line].scenario
    assert scenario.control.target_prevalence == pytest.approx(0.0019 * (1 + change / 100))
    plan, (low, high) = epiloop.plan(scenario), scenario.control.incentive_bounds
    numbers = [*map(float, scenario.model.parameters.values()), 1]
    i, p, _ = replayed(numbers, scenario.initial, phases_of(plan))
    assert 0.99e-5 < np.hypot(i - scenario.control.target_prevalence, p - plan.steady.P) <= 1e-5
    assert [each.incentive for each in plan.schedule] == [high, low][:: 1 if change < 0 else -1]
    assert plan.switching_times == (plan.schedule[0].end,)
    assert plan.pontryagin_residual < 1e-3


def test_the_quickest_way_to_an_edge_is_one_phase():
    plan = epiloop.plan(linear(4, 0.6, 0.6), START, health_weight=0.8, incentive_bounds=[0, 0.9])
    assert [each.incentive for each in plan.schedule] == [0.9]
    i, p, _ = replayed((4, 0.6, 0.6, 1), START, phases_of(plan))
    assert np.hypot(i - 0.375, p - 1) == pytest.approx(1e-5, rel=1e-3)


def test_a_start_at_the_steady_state_needs_no_transition():
    start = {"I": 0.2, "P": (1 - 1 / 2.4) / 0.8}
    plan = epiloop.plan(MODEL, start, health_weight=0.6, incentive_bounds=[0, 0.6])
    assert (plan.horizon, plan.schedule, plan.arrived) == (0, (), True)


def test_bounds_that_cannot_arrive_are_infeasible():
    plan = epiloop.plan(MODEL, START, health_weight=0.6, incentive_bounds=[0, 0.05])
    assert (plan.status, plan.arrived) == ("infeasible", False)
    assert "outside incentive_bounds" in plan.notes[0]
