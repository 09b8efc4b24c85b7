"""Posteriors and their evidence against quadrature, for each form that synthetic counts take."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.special import logsumexp

import epiloop

ORIGIN, PEOPLE, DAYS = np.datetime64("2030-01-01"), 100_000, 42
B, B_STEP = np.linspace(0.48, 0.52, 401, retstep=True)
SEEN, SEEN_STEP = np.linspace(0.28, 0.32, 201, retstep=True)
CASES = "seen*(S -> I)"
GAPS = np.delete(np.arange(1, DAYS + 1), [5, 11, 12, 25])


@pytest.fixture(scope="module")
def shares():
    """S and I (b, day). The truth, 0.5, is in the middle."""

    def change(_, state):
        S, I = state.reshape(2, -1)
        return np.append(-B * S * I, B * S * I - I / 5)

    start, days = np.repeat([0.9998, 0.0002], len(B)), range(DAYS + 1)
    found = solve_ivp(change, (0, DAYS), start, "DOP853", days, rtol=1e-10, atol=1e-14)
    return found.y.reshape(2, len(B), -1)


@pytest.mark.parametrize("drift", [{}, {"b": 1e-7}], ids=["fixed", "drift near 0"])
@pytest.mark.parametrize("form", ["daily", "weekly", "gaps", "cumulative", "two columns"])
def test_the_posterior_and_its_evidence(shares, form, drift, tmp_path):
    rng, (S, I) = np.random.default_rng(0), PEOPLE * shares
    span = 7 if form == "weekly" else 1
    days = GAPS if form in ("gaps", "cumulative") else np.arange(span, DAYS + 1, span)
    before = np.append(0, days[:-1]) if form == "cumulative" else days - span
    infections = S[:, before] - S[:, days]
    counts = rng.poisson(0.3 * infections[len(B) // 2])
    series = epiloop.Series(
        dates=ORIGIN + days, values=1.0 * counts, kind="incidence", step_days=span
    )
    if form == "cumulative":  # the first total is where the increments start
        rows = "".join(f"{x},{y}\n" for x, y in zip(series.dates, counts.cumsum(), strict=True))
        (tmp_path / "totals.csv").write_text(f"date,total\n{rows}")
        series = epiloop.read(tmp_path / "totals.csv", kind="cumulative")
        infections, counts = infections[:, 1:], counts[1:]
    logs = stats.poisson.logpmf(counts, SEEN[:, None] * infections[:, None]).sum(axis=2)
    others = {}
    if form == "two columns":
        ill = rng.poisson(I[len(B) // 2, GAPS])
        others["I"] = epiloop.Series(dates=ORIGIN + GAPS, values=1.0 * ill, name="ill")
        logs += stats.poisson.logpmf(ill, I[:, GAPS]).sum(axis=1)[:, None]
    logs += stats.lognorm(0.3, scale=0.45).logpdf(B)[:, None] + stats.beta(3, 7).logpdf(SEEN)
    scenario = epiloop.Scenario(
        epiloop.Custom(flows=["S -> I: b*S*I", "I -> R: I/5"], parameters={"b": 1, "seen": 1}),
        {"S": PEOPLE - 20, "I": 20},
        ORIGIN.item(),
        population=PEOPLE,
        priors={"b": "lognormal(log(0.45), 0.3)", "seen": "beta(3, 7)"},
        drift=drift,
        fit={"likelihood": "poisson", "draws": 1000},
    )
    fitted = epiloop.fit(series, scenario=scenario, match=CASES, others=others)
    evidence, weights = logsumexp(logs) + np.log(B_STEP * SEEN_STEP), np.exp(logs - logsumexp(logs))
    assert fitted.log_evidence == pytest.approx(evidence, abs=0.4)
    for name, grid, marginal in (
        ("b", B, weights.sum(axis=1)),
        ("seen", SEEN, weights.sum(axis=0)),
    ):
        mean = marginal @ grid
        sd = np.sqrt(marginal @ (grid - mean) ** 2)
        # The filter's steps cost it up to 1 part in 5,000, which such large counts can see.
        slack = 0.15 * sd + 2e-4 * mean * bool(drift)
        assert fitted.draws[name].mean() == pytest.approx(mean, abs=slack)
        assert fitted.draws[name].std() == pytest.approx(sd, rel=0.1)
