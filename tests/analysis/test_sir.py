import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import lambertw

from epiloop import SIR, Change, InputError, Intervention, Scenario, analyze, simulate

START = {"S": 0.99, "I": 0.01}


def classic_final(r0, s, i):
    return -lambertw(-r0 * s * np.exp(-r0 * (s + i))).real / r0


@pytest.mark.parametrize(("r0", "seed"), [(2.5, 1e-2), (18, 1e-6), (1.05, 1e-9), (60, 0.3)])
def test_the_classic_model_agrees_with_its_closed_forms(r0, seed):
    s = 1 - seed
    found = analyze(SIR(0.1 * r0, 0.1), {"S": s, "I": seed})
    assert found.rt == pytest.approx(r0 * s)
    assert pytest.approx(1 / r0, rel=1e-10) == found.peak.S
    assert pytest.approx(1 - (1 + np.log(r0 * s)) / r0, rel=1e-10) == found.peak.I
    assert pytest.approx(classic_final(r0, s, seed), rel=1e-10, abs=0) == found.final.S


def test_times_agree_with_quadrature_in_the_phase_plane():
    def infectious(s):
        return 1 - s + np.log(s / 0.99) / 3

    def elapsed(low, high):
        return quad(lambda s: 1 / (0.3 * s * infectious(s)), low, high, epsrel=1e-13)[0]

    found = analyze(SIR(0.3, 0.1), START, capacity=0.2)
    high, low = (-lambertw(-2.97 * np.exp(-2.4), branch).real / 3 for branch in (-1, 0))
    assert found.peak.time == pytest.approx(elapsed(1 / 3, 0.99), rel=1e-10)
    assert found.time_above.duration == pytest.approx(elapsed(low, high), rel=1e-10)
    assert found.geometry.hitting_point == pytest.approx(high, rel=1e-10)
    assert found.geometry.release_point == pytest.approx(1 / 3, rel=1e-13)
    s, i = found.geometry.boundary.S[1:], found.geometry.boundary.I[1:]
    np.testing.assert_allclose(i, 0.2 + 1 / 3 - s + np.log(3 * s) / 3, atol=1e-9)


@pytest.mark.parametrize(("level", "first"), [(0.005, 0), (0.01, 0), (0.9, np.nan)])
def test_time_above_levels_at_and_around_the_start(level, first):
    above = analyze(SIR(0.3, 0.1), START, capacity=level).time_above
    run = simulate(SIR(0.3, 0.1), START, days=200, every=0.01)
    assert above.duration == pytest.approx(0.01 * np.sum(run["I"] > level), abs=0.02)
    assert above.first == pytest.approx(first, nan_ok=True)


@given(
    st.sampled_from(["b/(1 + a*I)", "b*S/(1 + a*I)", "2*b*exp(S - 1)*(2 + 2*a*I)^-1"]),
    st.floats(0.05, 1.5),
    st.sampled_from([0, 1.5, 40, 1e4]),
    st.floats(1e-8, 0.2),
)
def test_the_invariant_gives_what_time_stepping_gives(beta, b, a, seed):
    model = SIR(beta, 0.1, {"a": a, "b": b})
    found = analyze(model, {"S": 1 - seed, "I": seed})
    assert found.invariant.peak_I == pytest.approx(found.peak.I, rel=1e-9, abs=0)
    assert found.invariant.final_S == pytest.approx(found.final.S, rel=1e-9, abs=0)


def test_psi_is_the_same_all_along_an_orbit():
    model = SIR("0.35*S/(1 + 1.5*I)", 0.05)
    run = simulate(model, START, days=100, every=20)
    psi = analyze(model, {"S": run["S"], "I": run["I"]}).invariant.psi
    np.testing.assert_allclose(psi, psi[0], atol=1e-9)


@pytest.mark.parametrize("beta", ["0.3*exp(-I)", "0.3/(1 + S*I)", "0.3/(1 + I^2)"])
def test_other_responses_have_no_invariant(beta):
    assert analyze(SIR(beta, 0.1), START).invariant is None


@given(st.floats(0, 3), st.floats(0.01, 1), st.floats(0, 200), st.floats(0, 1), st.floats(0, 1))
def test_shares_stay_shares(b, gamma, a, s, rest):
    start = {"S": s, "I": (1 - s) * rest}
    model = SIR("b*exp(-a*I)", gamma, {"a": a, "b": b})
    run, found = simulate(model, start, days=200, every=5), analyze(model, start)
    states = np.array([run[name] for name in "SIR"])
    assert states.min() >= 0
    np.testing.assert_allclose(states.sum(axis=0), 1, atol=1e-9)
    assert run["I"].max() * (1 - 1e-9) <= found.peak.I
    assert run["S"].min() * (1 + 1e-9) >= found.final.S


def test_a_short_lockdown_is_not_stepped_over():
    lockdown = Intervention(10, 10.001, 1)
    run = simulate(SIR(0.3, 0.1), START, days=10)
    s, i = run["S"][-1], run["I"][-1] * np.exp(-1e-4)
    found = analyze(SIR(0.3, 0.1), START, interventions=[lockdown])
    assert pytest.approx(classic_final(3, s, i), rel=1e-10) == found.final.S
    assert found.peaks[0].time == 10


def test_a_late_change_brings_a_second_wave():
    scenario = Scenario(SIR(0.15, 0.1), START, changes=[Change(1500, {"beta": 0.9})])
    found = analyze(scenario)
    assert len(found.peaks) == 2
    assert pytest.approx(classic_final(9, classic_final(1.5, 0.99, 0.01), 0)) == found.final.S


def test_the_comparison_holds_beta_at_its_value_before_the_epidemic():
    found = analyze(SIR("0.3*S/(1 + 20*I)", 0.1, memory=5), START)
    assert pytest.approx(classic_final(3, 0.99, 0.01)) == found.without_response.final.S
    assert found.stability.stable
    assert found.stability.new_wave


def test_arrays_broadcast_and_match_single_runs():
    b, seed = np.array([[0.05], [0.4]]), np.array([0.01, 0.02, 0.03])
    found = analyze(SIR("b*S", 0.1, {"b": b}), {"S": 0.9, "I": seed}, capacity=0.05)
    alone = analyze(SIR("b*S", 0.1, {"b": 0.4}), {"S": 0.9, "I": 0.02}, capacity=0.05)
    assert found.peak.I.shape == (2, 3)
    assert found.peak.time[1, 1] == alone.peak.time
    assert found.time_above.duration[1, 1] == alone.time_above.duration
    assert np.isnan(found.peaks[0].I[0]).all()
    assert found.to_frame().height == 6
    assert found.to_dict()["geometry"]["safe"] == [[True] * 3, [False] * 3]
    assert "6 scenarios" in str(found)


@pytest.mark.parametrize(
    ("beta", "words"),
    [
        ("0.3 - 50*I", "beta is negative at time 0, where S = 0.99"),
        ("-1e-3", "beta is negative at time 0"),
        ("log(I - 0.5)", "beta is undefined at time 0"),
        ("0.5 + sqrt(0.1 - I)", "beta is undefined at time"),
        ("0.1/(0.1 - I)", "beta"),
    ],
)
def test_a_rate_that_goes_wrong_is_named_with_the_time_and_state(beta, words):
    with pytest.raises(InputError, match=words):
        analyze(SIR(beta, 0.1), START)


def test_a_delay_can_turn_a_rate_negative_on_the_way():
    with pytest.raises(InputError, match=r"beta turns negative at time [1-9]"):
        analyze(SIR("0.5 - 5*I", 0.1, delay=10), START)


def test_results_are_frozen():
    found = analyze(SIR(0.3, 0.1), START)
    with pytest.raises(AttributeError):
        found.r0 = 1
    with pytest.raises(ValueError, match="read-only"):
        simulate(SIR(0.3, 0.1), START)["I"][0] = 1


@pytest.mark.parametrize("beta", ["0.3*S/(1 + 9*I)", "0.08*(1 + 50*I)"])
def test_the_curve_rt_one_is_drawn_whether_beta_falls_or_rises(beta):
    curve = analyze(SIR(beta, 0.1), START, capacity=0.2).geometry.rt_one
    assert np.ptp(curve.I) > 0.1
    np.testing.assert_allclose(analyze(SIR(beta, 0.1), curve).rt, 1)
