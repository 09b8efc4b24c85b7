import numpy as np
import pytest
from scipy.integrate import solve_ivp

from epiloop import SIR, Intervention, analyze, simulate

SEED = {"S": 1 - 1e-5, "I": 1e-5}


def test_a_response_lowers_the_peak_and_a_delay_raises_it_again():
    found = analyze(SIR("0.25/(1 + 2*I)", 0.1), SEED)
    late = analyze(SIR("0.25/(1 + 2*I)", 0.1, delay=[7, 14]), SEED)
    assert round(100 * (1 - found.peak.I / found.without_response.peak.I)) == 32
    assert np.round(100 * (late.peak.I / found.peak.I - 1)).tolist() == [11, 26]


def test_a_delay_with_a_lockdown_agrees_with_scipy_step_by_step():
    pieces, state = [], [0.99, 0.01]

    def slopes(time, y, u):
        seen = pieces[-2](time - 6)[1] if len(pieces) > 1 else 0.01
        infections = (1 - u) * 0.4 * np.exp(-12 * seen) * y[0] * y[1]
        return -infections, infections - 0.1 * y[1]

    for start in range(0, 90, 3):
        u = 0.6 if 9 <= start < 24 else 0
        options = {"args": (u,), "dense_output": True, "rtol": 1e-13, "atol": 1e-16}
        solved = solve_ivp(slopes, (start, start + 3), state, "DOP853", **options)
        pieces.append(solved.sol)
        state = solved.y[:, -1]
    model, lockdown = SIR("0.4*exp(-12*I)", 0.1, delay=6), Intervention(9, 24, 0.6)
    run = simulate(model, {"S": 0.99, "I": 0.01}, days=90, interventions=[lockdown])
    np.testing.assert_allclose([run["S"][-1], run["I"][-1]], state, rtol=1e-9)
    assert run.rt[-1] == pytest.approx(4 * np.exp(-12 * run["I"][-7]) * run["S"][-1])


def test_memory_agrees_with_scipy():
    def slopes(_, y):
        infections = 0.3 / (1 + 80 * y[2]) * y[0] * y[1]
        return -infections, infections - 0.1 * y[1], (y[1] - y[2]) / 14

    run = simulate(SIR("0.3/(1 + 80*I)", 0.1, memory=14), SEED)
    start = [1 - 1e-5, 1e-5, 1e-5]
    peer = solve_ivp(slopes, (0, 365), start, "DOP853", run.times, rtol=1e-13, atol=1e-20)
    np.testing.assert_allclose([run[name] for name in "SIM"], peer.y, rtol=1e-8)


def test_the_plateau_follows_francos_approximation():
    r0, kappa = 2.5, 1000
    run = simulate(SIR("0.25/(1 + 1000*I)", 0.1), {"S": 0.999, "I": 0.001}, days=2000, every=100)
    tau = 0.1 * run.times
    decay = np.exp(-r0 * tau / kappa) - np.exp(-tau)
    approximation = 0.001 * np.exp(-tau) + 0.999 * r0 / (kappa - r0) * decay
    # The approximation takes 1 + kappa I as kappa I, which lifts the plateau by 1/kappa.
    np.testing.assert_allclose(run["I"][1:3] + 1 / kappa, approximation[1:3], rtol=0.03)
    strong = simulate(SIR("5/(1 + 1000*I)", 0.1), {"S": 0.999, "I": 0.001}, days=200, every=50)
    tau = 0.1 * strong.times
    approximation = 0.001 * np.exp(-tau) + 0.999 * 50 / 950 * (np.exp(-tau / 20) - np.exp(-tau))
    np.testing.assert_allclose(strong["I"], approximation, rtol=0.04)


@pytest.mark.parametrize("strength", [1e4, 1e8])
def test_a_very_long_plateau_still_ends_where_the_invariant_says(strength):
    found = analyze(SIR("0.3/(1 + a*I)", 0.1, {"a": strength}), {"S": 1 - 1e-10, "I": 1e-10})
    assert len(found.peaks) == 1
    assert pytest.approx(found.invariant.final_S, rel=1e-8) == found.final.S
