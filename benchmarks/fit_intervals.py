"""How often the 90% intervals of `fit_scenario` hold the truth, on synthetic counts.

python benchmarks/fit_intervals.py [REPEATS]
"""

import datetime
import sys

import numpy as np

import epiloop
from epiloop.api.scenario_fitting import fit_scenario
from epiloop.model.series import Series

PEOPLE, DAYS, TRUTH = 100_000, 80, {"beta": 0.4, "gamma": 0.15}
DATE = datetime.date(2024, 1, 1)


def drifting(random: np.random.Generator) -> np.ndarray:
    errors = random.normal(size=DAYS)
    for day in range(1, DAYS):
        errors[day] = 0.7 * errors[day - 1] + np.sqrt(1 - 0.7**2) * errors[day]
    return errors


NOISES = {
    "of constant size": lambda random, mean: mean + 200 * random.normal(size=DAYS),
    "Poisson": lambda random, mean: random.poisson(mean) * 1.0,
    "10% of the count": lambda random, mean: mean * (1 + 0.1 * random.normal(size=DAYS)),
    "10%, correlated 0.7 from day to day": lambda random, mean: mean * (1 + 0.1 * drifting(random)),
}


def main(repeats: int) -> None:
    scenario = epiloop.Scenario(epiloop.SIR(**TRUTH), {"S": 0.999, "I": 0.001}, DATE)
    mean = PEOPLE * epiloop.simulate(scenario, days=DAYS)["I"][1:]
    dates, random = np.datetime64(DATE) + np.arange(1, DAYS + 1), np.random.default_rng(0)
    print("| noise | intervals that hold the truth |\n|---|---|")
    for name, noisy in NOISES.items():
        held = []
        for _ in range(repeats):
            series = Series(dates=dates, values=noisy(random, mean))
            found = fit_scenario(scenario, series, population=PEOPLE, starts=1).parameters
            held += [found[key].low <= value <= found[key].high for key, value in TRUTH.items()]
        print(f"| {name} | {np.mean(held):.0%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
