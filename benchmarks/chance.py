"""Accuracy and cost of stochastic runs, for beta = 0.25 and gamma = 0.1 over 365 days.

python benchmarks/chance.py
"""

import time

import numpy as np

import epiloop

MODEL = epiloop.SIR(0.25, 0.1)
RUNS = 4000


def main() -> None:
    epiloop.simulate(MODEL, {"S": 0.9, "I": 0.1}, population=10, runs=1)
    print("| people | first cases | method | dies out early | (1/R0)^k | gap of the mean | CPU s |")
    print("|---|---|---|---|---|---|---|")
    for people, cases in ((10**3, 1), (10**4, 3), (10**6, 1), (10**6, 1000), (10**9, 10**6)):
        start = {"S": 1 - cases / people, "I": cases / people}
        began = time.process_time()
        runs = epiloop.simulate(MODEL, start, population=people, runs=RUNS)
        spent, curve = time.process_time() - began, epiloop.simulate(MODEL, start)["I"]
        gap = np.abs(runs["I"].mean(axis=0) - curve).max() / curve.max()
        print(
            f"| {people:,} | {cases:,} | {runs.method} | {runs.probability_early_extinction:.3f} "
            f"| {0.4**cases:.3f} | {gap:.3%} | {spent:.1f} |"
        )


if __name__ == "__main__":
    main()
