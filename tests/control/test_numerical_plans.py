"""Every plan here is run again by SciPy, on equations that are typed out by hand."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

import epiloop
from epiloop.control.choose import tasks_of
from epiloop.control.numerical.search import value_function

START = {"S": 0.99, "I": 0.01}
PLAIN = epiloop.SIR(0.3, 0.1)


def sir(beta=lambda t, i: 0.3, gamma=0.1):
    def slopes(t, x, u):
        new = (1 - u) * beta(t, x[1]) * x[0] * x[1]
        return [-new, new - gamma * x[1]]

    return slopes


def run(periods, slopes=None, state=(0.99, 0.01), end=1500):
    """Times and states under (start, end, restriction) periods."""
    edges = np.unique([0, end, *(time for period in periods for time in period[:2])])
    times, states = [], []
    for span in itertools.pairwise(edges):
        u = sum(u for first, last, u in periods if first < np.mean(span) < last)
        times.append(np.linspace(*span, 20 + int(40 * np.ptp(span))))
        found = solve_ivp(
            slopes or sir(), span, state, "DOP853", times[-1], args=(u,), rtol=1e-11, atol=1e-16
        )
        states.append(found.y)
        state = found.y[:, -1]
    return np.concatenate(times), np.hstack(states)


def rerun(plan, *more, **options):
    return run([(p.start, p.end, p.restriction) for p in plan.schedule], *more, **options)


def classic_peak(r0, s=0.99, i=0.01):
    return s + i - (1 + np.log(r0 * s)) / r0


@settings(max_examples=2)
@given(r0=st.floats(2, 5), a=st.floats(0, 5), share=st.floats(0.3, 0.8))
def test_the_numerical_method_finds_the_exact_cost(r0, a, share):
    model = epiloop.SIR("b/(1 + a*I)", 0.1, {"b": r0 / 10, "a": a})
    capacity = share * epiloop.analyze(model, START).peak.I
    plan = epiloop.plan(model, START, capacity=capacity, cost_exponent=1)
    exact = epiloop.plan(model, START, capacity=capacity)
    assert (plan.optimality, plan.lower_bound) == ("numerical", exact.cost)
    assert -1e-5 < plan.gap < 1e-3
    assert plan.capacity_value == pytest.approx(exact.capacity_value, rel=0.01)
    assert rerun(plan, sir(lambda t, i: r0 / 10 / (1 + a * i)))[1][1].max() < capacity * (1 + 1e-6)


def test_a_limited_strength_starts_where_its_orbit_just_touches_the_capacity():
    plan = epiloop.plan(PLAIN, START, capacity=0.1, max_restriction=0.5)
    s = brentq(lambda s: classic_peak(1.5, s, 1 - s + np.log(s / 0.99) / 3) - 0.1, 0.8, 0.99)
    times, (free, _) = run([], end=30)
    assert plan.start == pytest.approx(np.interp(-s, -free, times), rel=0.005)
    assert plan.strongest == 0.5


def test_slack_limits_keep_the_exact_plan():
    plan = epiloop.plan(PLAIN, START, capacity=0.1, max_restriction=0.9, lead_time=5, budget=99)
    assert (plan.optimality, plan.gap) == ("proven", 0)


def test_steps_count_from_time_0_and_wait_for_the_lead_time():
    plan = epiloop.plan(PLAIN, START, capacity=0.1, step=5, lead_time=7)
    assert plan.start == 10
    assert all(period.end % 5 == 0 for period in plan.schedule)
    assert rerun(plan)[1][1].max() == pytest.approx(0.1, rel=1e-6)


@pytest.mark.parametrize(("first", "then"), [(0.08, 0.2), (0.2, 0.1)])
def test_a_capacity_that_changes(first, then):
    plan = epiloop.plan(PLAIN, START, capacity={0: first, 30: then})
    times, (_, i) = rerun(plan)
    assert plan.status == "planned"
    assert (i / np.where(times < 30, first, then)).max() == pytest.approx(1, rel=1e-6)


def test_interventions_and_changes_come_on_top():
    scenario = epiloop.Scenario(
        PLAIN, START, None, [epiloop.Intervention(10, 40, 0.3)], [epiloop.Change(60, {"beta": 0.5})]
    )
    plan = epiloop.plan(scenario, capacity=0.1)
    slopes = sir(lambda t, i: (0.5 if t > 60 else 0.3) * (0.7 if 10 < t < 40 else 1))
    assert rerun(plan, slopes)[1][1].max() == pytest.approx(0.1, rel=1e-6)
    assert "on top of the scheduled" in plan.notes[0]


def test_a_delay_is_planned_for():
    model = epiloop.SIR("0.3/(1 + 10*I)", 0.1, delay=14)
    plan = epiloop.plan(model, START, capacity=0.08, step=7)
    s, i, h = 0.99, [0.01], 0.002
    for k, u in enumerate(plan.restriction((np.arange(100_000) + 0.5) * h).tolist()):
        new = h * (1 - u) * 0.3 / (1 + 10 * i[max(k - 7000, 0)]) * s * i[-1]
        s -= new
        i.append(i[-1] * (1 - 0.1 * h) + new)
    assert max(i) == pytest.approx(0.08, rel=1e-3)


def test_beds_that_lag_need_action_before_they_are_full():
    flows = ["S -> I: (1 - u)*0.3*S*I", "I -> H: 0.002*I", "I -> R: 0.098*I", "H -> R: H/10"]
    plan = epiloop.plan(epiloop.Custom(flows, load="H"), START, capacity=0.002, step=7)
    times, (s, _, beds) = rerun(
        plan, lambda t, x, u: [*sir()(t, x, u), 0.002 * x[1] - x[2] / 10], (0.99, 0.01, 0)
    )
    assert beds.max() == pytest.approx(0.002, rel=1e-6)
    assert np.interp(plan.start, times, beds) < 0.001
    assert plan.infections == pytest.approx(0.99 - s[-1], rel=1e-7)


def test_where_beta_rises_with_i_a_lockdown_today_beats_the_box():
    plan = epiloop.plan(epiloop.SIR("0.04*(1 + 50*I)", 0.05), START, capacity=0.2)
    slopes = sir(lambda t, i: 0.04 * (1 + 50 * i), 0.05)
    assert rerun(plan, slopes, end=3000)[1][1].max() < 0.2
    assert run([(0, 0.99 * plan.cost, 1)], slopes)[1][1].max() > 0.2
    assert plan.box_cost > 3 * plan.cost
    assert "fragile" in plan.notes[0]


def test_dynamic_programming_agrees_with_the_exact_cost():
    exact = epiloop.plan(PLAIN, START, capacity=0.1)
    values = value_function(tasks_of(exact.scenario)[0])
    assert np.interp(0.01, values.I, values.cost[0]) == pytest.approx(exact.cost, rel=0.01)
    assert values.schedule(0).cost() == pytest.approx(exact.cost, rel=0.01)


def test_the_fewest_infections_come_from_one_well_timed_period():
    limits = {"budget": 10, "max_restriction": 0.5, "horizon": 150}
    plan = epiloop.plan(PLAIN, START, objective="infections", **limits)
    best = minimize_scalar(
        lambda t: 0.99 - run([(t, t + 20, 0.5)], end=150)[1][0, -1], bounds=(5, 40)
    )
    assert plan.infections == pytest.approx(best.fun, rel=1e-5)
    assert plan.cost <= 10


def test_the_lowest_peak_for_a_budget_inverts_the_exact_cost():
    budget = epiloop.plan(PLAIN, START, capacity=0.12).cost
    plan = epiloop.plan(PLAIN, START, objective="peak", budget=budget)
    assert pytest.approx(0.12, rel=1e-3) == plan.peak.I


def test_a_convex_cost_spreads_the_restriction():
    plan = epiloop.plan(PLAIN, START, capacity=0.1, cost_exponent=2)
    exact = epiloop.plan(PLAIN, START, capacity=0.1)
    squares = [sum(p.restriction**2 * (p.end - p.start) for p in x.schedule) for x in (plan, exact)]
    assert plan.cost == pytest.approx(squares[0])
    assert (squares[0] < 0.97 * squares[1], plan.start < exact.start) == (True, True)


def test_a_weight_on_infections_beats_every_steady_restriction():
    plan = epiloop.plan(PLAIN, START, infection_weight=300, horizon=200, max_restriction=0.6)
    steady = (200 * u + 300 * (0.99 - run([(0, 200, u)], end=200)[1][0, -1]) for u in (0, 0.3, 0.6))
    assert plan.cost + 300 * plan.infections <= min(steady) + 1e-6


@pytest.mark.parametrize("stay", [1, 2])
def test_levels_match_trying_every_sequence(stay):
    levels = {"masks": 0.3, "closures": 0.6}
    plan = epiloop.plan(PLAIN, START, capacity=0.15, step=10, levels=levels, min_stay=10 * stay)
    sequences = (
        sequence
        for sequence in sorted(itertools.product((0, 0.3, 0.6), repeat=5), key=sum)
        if all(len([*same]) >= stay for _, same in itertools.groupby([0, 0, *sequence, 0, 0]))
    )
    best = next(
        sequence
        for sequence in sequences
        if run([(10 * k, 10 * k + 10, u) for k, u in enumerate(sequence)], end=120)[1][1].max()
        <= 0.15
    )
    assert plan.cost == pytest.approx(10 * sum(best))
    assert all(levels[period.level] == period.restriction for period in plan.schedule)


@pytest.mark.parametrize("limits", [{"max_restriction": 0.2}, {"levels": [0.2], "step": 7}])
def test_too_weak_a_restriction_says_what_would_do(limits):
    plan = epiloop.plan(PLAIN, START, capacity=0.05, **limits)
    strength = brentq(lambda u: classic_peak(3 * (1 - u)) - 0.05, 0, 0.6)
    assert plan.status == "infeasible"
    assert pytest.approx(classic_peak(2.4), rel=1e-8) == plan.peak.I
    assert plan.sufficient.max_restriction == pytest.approx(strength, rel=1e-5)
    assert "even with a restriction of 0.2" in plan.notes[0]
    again = epiloop.plan(PLAIN, START, capacity=plan.sufficient.capacity, **limits)
    assert again.status == "planned"


def test_too_small_a_budget_and_too_long_a_lead_time():
    poor = epiloop.plan(PLAIN, START, capacity=0.1, budget=10)
    exact = epiloop.plan(PLAIN, START, capacity=0.1)
    assert (poor.status, poor.cost) == ("infeasible", pytest.approx(10))
    assert poor.sufficient.budget == pytest.approx(exact.cost, rel=1e-3)
    late = epiloop.plan(PLAIN, START, capacity=0.1, lead_time=20)
    assert pytest.approx(run([], end=20)[1][1, -1]) == late.peak.I
    assert "before time 20" in late.notes[0]


def test_an_endemic_load_above_capacity_needs_a_horizon():
    model = epiloop.Custom(["S -> I: (1 - u)*0.3*S*I", "I -> S: 0.1*I"])
    plan = epiloop.plan(model, START, capacity=0.3, step=30)
    assert plan.status == "infeasible"
    assert "keeps returning to 0.6667" in plan.notes[0]
    bounded = epiloop.plan(model, START, capacity=0.3, step=30, horizon=90)
    assert (bounded.status, bounded.peak.I) == ("planned", pytest.approx(0.3, rel=1e-6))
    assert "After the horizon" in bounded.notes[0]


def test_arrays_are_planned_one_by_one():
    model, capacity = epiloop.SIR(np.array([[0.3], [0.4]]), 0.1), np.array([0.2, 0.9])
    plans = epiloop.plan(model, START, capacity=capacity, step=7)
    assert plans.status.tolist() == [["planned", "not_needed"]] * 2
    assert plans.cost[0, 0] == epiloop.plan(PLAIN, START, capacity=0.2, step=7).cost
    assert plans.gap.shape == plans.peak.I.shape == plans.sufficient.budget.shape == (2, 2)


@pytest.mark.parametrize("limits", [{}, {"step": 7}, {"step": 7, "levels": [0.5, 1]}])
def test_a_load_that_a_lockdown_would_keep_high_for_ever_has_a_least_bad_plan(limits):
    flows = ["S -> I: (1 - u)*0.3*S*I", "I -> R: 0.1*I"]
    model = epiloop.Custom(flows, load="I + 0.2*S")
    found = epiloop.plan(model, {"S": 0.99, "I": 0.01}, capacity=0.15, **limits)
    assert found.status == "infeasible"
