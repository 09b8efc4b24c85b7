import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import expit, logit

import epiloop
from epiloop.model.game import SISGame

START = {"I": 0.05, "P": 0.3}


def linear(beta0, a, d, reactivity=1.0, gamma=1.0):
    return SISGame("b*(1 - a*P)", "I - d", reactivity, gamma, {"b": beta0, "a": a, "d": d})


def by_scipy(beta, advantage, start, end, reactivity=1.0, gamma=1.0):
    def slopes(_, x):
        i = np.exp(min(x[0], 0))
        return [beta(expit(x[1])) * (1 - i) - gamma, reactivity * advantage(i)]

    first = [np.log(start["I"]), logit(start["P"])]
    x = solve_ivp(slopes, (0, end), first, "LSODA", rtol=1e-11, atol=1e-12).y[:, -1]
    return [np.exp(x[0]), expit(x[1])]


def limit(model, start=START):
    return list(epiloop.analyze(model, start).final.values())


@given(st.integers(0, 10**6))
def test_the_predicted_limit_is_where_a_long_simulation_ends(seed):
    draws = np.random.default_rng(seed).uniform([0.5, 0.05, 0.02, 0.3, 0.5], [6, 1, 0.98, 3, 2])
    b, a, d, reactivity, gamma = draws
    end = by_scipy(lambda p: b * (1 - a * p), lambda i: i - d, START, 1e5, reactivity, gamma)
    assert limit(linear(*draws)) == pytest.approx(end, abs=1e-6)


@pytest.mark.parametrize(
    ("start", "regime", "final"),
    [
        ({"I": 0.1, "P": 0}, "endemic_no_adoption", [0.75, 0]),
        ({"I": 0.1, "P": 1}, "endemic_full_adoption", [0.375, 1]),
        ({"I": 0, "P": 0.9}, "disease_free", [0, 0]),
        ({"I": 0, "P": 1}, "disease_free", [0, 1]),
        ({"I": 1, "P": 0.5}, "endemic_partial_adoption", [0.5, 5 / 6]),
    ],
)
def test_starts_on_an_edge(start, regime, final):
    found = epiloop.analyze(linear(4, 0.6, 0.5), start)
    assert (found.regime, found.usual_regime) == (regime, "endemic_partial_adoption")
    assert list(found.final.values()) == pytest.approx(final, abs=1e-14)


@pytest.mark.parametrize(
    ("numbers", "regime", "final"),
    [
        ((1, 0.5, 0.2), "disease_free", [0, 0]),
        ((0.1 + 0.2, 0.5, 0.2, 1, 0.3), "disease_free", [0, 0]),
        ((2.5, 0.5, 0.6), "endemic_no_adoption", [0.6, 0]),
        ((2.5, 0.5, 0.2), "endemic_full_adoption", [0.2, 1]),
    ],
)
def test_parameters_on_a_threshold(numbers, regime, final):
    found = epiloop.analyze(linear(*numbers), START)
    assert found.regime == regime
    assert list(found.final.values()) == pytest.approx(final, abs=1e-14)
    assert "degenerate" in [each.type for each in found.equilibria]
    assert "exactly on a threshold" in found.notes[-1]


def test_eigenvalues_match_a_numerical_jacobian():
    def slopes(i, p):
        return np.array([(5 * np.exp(-p) * (1 - i) - 1.2) * i, 2 * (i**2 + i - 1) * p * (1 - p)])

    found = epiloop.analyze(SISGame("5*exp(-P)", "I^2 + I - 1", 2, 1.2), START)
    kinds = ["saddle", "unstable_node", "saddle", "saddle", "stable_node"]
    assert [each.type for each in found.equilibria] == kinds
    for each in found.equilibria:
        assert slopes(each.I, each.P) == pytest.approx(0, abs=1e-14)
        jacobian = [slopes(each.I + 1e-20j, each.P).imag, slopes(each.I, each.P + 1e-20j).imag]
        wanted = np.sort_complex(np.linalg.eigvals(np.array(jacobian) * 1e20))
        got = np.sort_complex([complex(x.real, x.imaginary) for x in each.eigenvalues])
        assert got == pytest.approx(wanted, rel=1e-12)


def test_thresholds():
    found = epiloop.analyze(linear(4, 0.6, 0.5), START).to_dict()["thresholds"]
    wanted = {"epidemic": 1, "adoption": 2, "difficulty": 0.5}
    assert found == pytest.approx(wanted | {"no_adoption": 0.75, "full_adoption": 0.375})


@pytest.mark.parametrize(
    ("beta", "advantage", "broken"),
    [
        ("3*(1 - 0.8*P)", "I - 1.5", "advantage_ends_positive"),
        ("3*(1 - 0.8*P)", "I + 0.1", "advantage_starts_negative"),
        ("3*(1 - 0.8*P)", "I", "advantage_starts_negative"),
        ("3*(1 - 0.8*P)", "0.4 - I", "advantage_increases"),
        ("3*(1 - 0.8*P)", "(I - 0.2)*(I - 0.4)*(I - 0.6)*30", "advantage_increases"),
        ("1.5 + P", "I - 0.5", "beta_decreases"),
        ("2 + 0*P", "I - 0.3", "beta_decreases"),
        ("1.2 + 8*(P - 0.6)**2", "I - 0.4", "beta_decreases"),
    ],
)
@pytest.mark.parametrize("start", [START, {"I": 0.6, "P": 0.95}])
def test_a_failed_assumption_is_named_and_answered_numerically(beta, advantage, broken, start):
    found = epiloop.analyze(SISGame(beta, advantage), start)
    assert (found.conditions.assumption_2, found.conditions[broken]) == (False, False)
    assert (found.method, "Assumption 2 fails" in found.notes[0]) == ("numerical", True)
    formulas = eval(f"lambda P: {beta}"), eval(f"lambda I: {advantage}")
    assert list(found.final.values()) == pytest.approx(by_scipy(*formulas, start, 5e3), abs=1e-7)


def test_every_interior_equilibrium_is_listed():
    found = epiloop.analyze(SISGame("3*(1 - 0.8*P)", "(I - 0.2)*(I - 0.4)*(I - 0.6)"), START)
    assert [each.I for each in found.equilibria[4:]] == pytest.approx([0.2, 0.4, 0.6])
    assert [each.type[:6] for each in found.equilibria[4:]] == ["stable", "saddle", "stable"]


def test_arrays_give_what_single_scenarios_give():
    beta0, d = np.array([0.8, 2, 4])[:, None], np.array([-0.1, 0.1, 0.4, 0.7, 1.2])
    found = epiloop.analyze(linear(beta0, 0.6, d), START)
    for row, column in np.ndindex(3, 5):
        one = epiloop.analyze(linear(beta0[row, 0], 0.6, d[column]), START)
        assert found.regime[row, column] == one.regime
        assert found.final.P[row, column] == pytest.approx(one.final.P)
    assert found.to_frame().height == 15


def test_p_comes_back_from_within_rounding_of_one():
    run = epiloop.simulate(linear(3, 0.8, 0.3, 300), {"I": 0.9, "P": 0.5}, days=6)
    assert run["U"].min() < 1e-20
    end = by_scipy(lambda p: 3 * (1 - 0.8 * p), lambda i: i - 0.3, {"I": 0.9, "P": 0.5}, 6, 300)
    assert [run["I"][-1], run["P"][-1]] == pytest.approx(end, abs=1e-6)


def test_the_limit_follows_the_last_change():
    change = epiloop.Change(20, {"d": 0.1})
    found = epiloop.analyze(epiloop.Scenario(linear(3, 0.8, 0.3), START, changes=[change]))
    assert abs(found.final.I - 0.1) < 1e-14


def test_beta_may_be_negative_only_where_the_run_never_goes():
    assert limit(linear(3, 1.2, 0.6)) == pytest.approx([0.6, (1 - 1 / 1.2) / 1.2])
    with pytest.raises(epiloop.InputError, match="beta is negative"):
        epiloop.analyze(linear(3, 1.2, 0.6), {"I": 0.1, "P": 0.9})


def test_calibration_to_gonorrhoea():
    found = SISGame.calibrate(0.0019, 0.5, 0.87)
    assert found.beta0 == pytest.approx(1.7733, abs=5e-5)
    assert [found.difficulty, found.incentive] == pytest.approx([0.436074, 0.434174], abs=5e-7)
    steady = epiloop.plan(found.model, found.initial, health_weight=found.health_weight).steady
    assert [steady.incentive, steady.I, steady.P] == pytest.approx([found.incentive, 0.0019, 0.5])
    assert epiloop.analyze(found.model, found.initial).regime == "endemic_no_adoption"


def test_a_slope_of_zero_at_an_end_breaks_the_assumption_and_a_slow_limit_is_still_found():
    found = epiloop.analyze(SISGame("2*(1 - 0.5*P^2)", "I - 0.5"), START)
    assert found.conditions.beta_decreases is False
    assert list(found.final.values()) == [0.5, 0]


@pytest.mark.parametrize("reactivity", [1e-4, 1e3])
def test_a_numerical_limit_at_extreme_reactivity(reactivity):
    model = SISGame("3*(1 - 0.8*P)", "I^2 - 0.09", reactivity)
    assert limit(model) == pytest.approx([0.3, (1 - 1 / 2.1) / 0.8], abs=1e-13)
