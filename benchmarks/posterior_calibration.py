"""Simulation-based calibration of the posterior (Talts et al. 2018, arXiv:1804.06788).

python benchmarks/posterior_calibration.py [FITS [CASE ...]]

Parameters are drawn from the priors, and synthetic counts from a simulator that shares no code
with epiloop. If the posterior is right, the rank of the truth among its draws is uniform.
The exit status is 1 if a test rejects that, at a level of 1% for all tests together.
"""

import math
import sys
from dataclasses import dataclass

import numpy as np
from scipy import stats

import epiloop

PEOPLE, DAYS, STEPS, LEVEL = 100_000, 40, 4, 0.01
ORIGIN = np.datetime64("2030-01-01")
PRIORS = {
    "beta": (f"lognormal({math.log(0.45)}, 0.2)", stats.lognorm(0.2, scale=0.45)),
    "gamma": ("gamma(25, 125)", stats.gamma(25, scale=1 / 125)),
    "seen": ("beta(8, 12)", stats.beta(8, 12)),
    "I": ("uniform(20, 100)", stats.uniform(20, 80)),
}
DISPERSION = ("exponential(20)", stats.expon(scale=1 / 20))
DAILY_STEP = (f"lognormal({math.log(0.03)}, 0.4)", stats.lognorm(0.4, scale=0.03))


@dataclass(frozen=True)
class Case:
    drifts: bool
    dispersed: bool


CASES = {
    "fixed-poisson": Case(drifts=False, dispersed=False),
    "fixed-negative-binomial": Case(drifts=False, dispersed=True),
    "drift-poisson": Case(drifts=True, dispersed=False),
    "drift-negative-binomial": Case(drifts=True, dispersed=True),
}


def simulated(case: Case, rng: np.random.Generator) -> tuple[dict[str, float], np.ndarray]:
    """The truth, and each day's cases: SIR by Runge and Kutta, with log beta as a random walk."""
    truth = {name: prior.rvs(random_state=rng) for name, (_, prior) in PRIORS.items()}
    if case.dispersed:
        truth["dispersion"] = DISPERSION[1].rvs(random_state=rng)
    if case.drifts:
        truth["beta_drift"] = DAILY_STEP[1].rvs(random_state=rng)
    beta, state, means = truth["beta"], np.array([PEOPLE - truth["I"], truth["I"]]), []

    def change(at: np.ndarray) -> np.ndarray:
        infections = beta * at[0] * at[1] / PEOPLE
        return np.array([-infections, infections - truth["gamma"] * at[1]]) / STEPS

    for _ in range(DAYS):
        before = state[0]
        for _ in range(STEPS):
            first = change(state)
            second = change(state + first / 2)
            third = change(state + second / 2)
            state = state + (first + 2 * second + 2 * third + change(state + third)) / 6
        means.append(truth["seen"] * (before - state[0]))
        beta *= math.exp(truth.get("beta_drift", 0) * rng.standard_normal())
    truth["I today"] = state[1] / PEOPLE
    if case.drifts:
        truth["beta today"] = beta
    if case.dispersed:
        means = rng.gamma(1 / truth["dispersion"], truth["dispersion"] * np.array(means))
    return truth, rng.poisson(means).astype(float)


def scenario_of(case: Case) -> epiloop.Scenario:
    priors = {name: text for name, (text, _) in PRIORS.items()}
    return epiloop.Scenario(
        epiloop.Custom(
            flows=["S -> I: beta*S*I", "I -> R: gamma*I"],
            parameters={"beta": 0.45, "gamma": 0.2, "seen": 0.4},
        ),
        {"S": PEOPLE - 50, "I": 50},
        ORIGIN.item(),
        population=PEOPLE,
        priors=priors | ({"dispersion": DISPERSION[0]} if case.dispersed else {}),
        drift={"beta": DAILY_STEP[0]} if case.drifts else {},
        fit={"likelihood": "negative-binomial" if case.dispersed else "poisson", "draws": 1000},
    )


def ranks_of(case: Case, fits: int) -> tuple[dict[str, np.ndarray], int]:
    """Each quantity's ranks, from 0 to 1, and the number of fits whose runs disagreed."""
    scenario, ranks, disagreed = scenario_of(case), [], 0
    for seed in range(fits):
        rng = np.random.default_rng([seed, case.drifts, case.dispersed])
        truth, counts = simulated(case, rng)
        dates = ORIGIN + np.arange(1, DAYS + 1)
        series = epiloop.Series(dates=dates, values=counts, kind="incidence")
        fitted = epiloop.fit(series, scenario=scenario, match="seen*(S -> I)", seed=seed)
        today = {f"{name} today": x for name, x in fitted.posterior.present.states(rng).items()}
        draws = fitted.draws | today
        ranks.append({name: np.mean(draws[name] < value) for name, value in truth.items()})
        disagreed += not fitted.diagnostics.converged
    return {name: np.array([each[name] for each in ranks]) for name in ranks[0]}, disagreed


def p_values(ranks: np.ndarray) -> tuple[float, float]:
    """Kolmogorov's test of the ranks sees a bias. That of the folded ones sees a wrong width."""
    return tuple(stats.kstest(each, "uniform").pvalue for each in (ranks, np.abs(2 * ranks - 1)))


def main(fits: int, names: list[str]) -> int:
    every = []
    print("| case | quantity | in the 90% interval | mean rank | p, ranks | p, folded |")
    print("|---|---|---|---|---|---|")
    for name in names:
        ranks, disagreed = ranks_of(CASES[name], fits)
        for quantity, own in ranks.items():
            found, held = p_values(own), np.mean(np.abs(own - 0.5) < 0.45)
            every += found
            cells = (name, quantity, f"{held:.0%}", f"{own.mean():.2f}")
            print("|", " | ".join((*cells, *(f"{p:.2g}" for p in found))), "|")
        print(f"| {name} | runs disagreed in {disagreed} of {fits} | | | | |", flush=True)
    passed = min(every) >= LEVEL / len(every)
    print(
        f"\n{'Passed' if passed else 'Failed'}: the least of {len(every)} p-values is "
        f"{min(every):.2g}, and the threshold is {LEVEL / len(every):.2g}."
    )
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:] or [*CASES]))
