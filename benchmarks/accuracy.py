"""The errors of `analyze`, `plan` and `simulate`, against 30-digit arithmetic.

    python benchmarks/accuracy.py

For beta = b S/(1 + a I), I is a linear equation in S, which quadrature solves. Values in time come
from mpmath's own integrator.
"""

from collections import defaultdict

import mpmath as mp
import numpy as np

import epiloop

DRAWS, IN_TIME = 40, 8
mp.mp.dps = 30


def exact_figures(b, a, gamma, seed, share_of_peak):
    def infectious(s):
        def slope(x):
            return mp.exp(gamma * a / b * (1 / x - 1 / s)) * (gamma / (b * x**2) - 1)

        carried = seed * mp.exp(gamma * a / b * (1 / start - 1 / s))
        return carried + mp.quad(slope, mp.linspace(start, s, 5))

    def root(function, low, high):
        return mp.findroot(function, (low, high), solver="anderson")

    start, threshold = mp.mpf(1 - float(seed)), mp.sqrt(gamma / b)
    top = root(lambda s: b * s**2 - gamma * (1 + a * infectious(s)), threshold, start)
    peak = infectious(top)
    capacity = mp.mpf(float(seed + share_of_peak * (peak - seed)))
    hit = root(lambda s: infectious(s) - capacity, top, start)
    release = threshold * mp.sqrt(1 + a * capacity)
    cost = (hit - release) ** 2 / (hit * gamma * capacity)
    return peak, root(infectious, threshold / 20, top), capacity, cost


def exact_days(b, a, gamma, seed, days):
    def slopes(_, state):
        infections = b * state[0] ** 2 * state[1] / (1 + a * state[1])
        return -infections, infections - gamma * state[1]

    solution = mp.odefun(slopes, 0, [mp.mpf(1 - float(seed)), seed])
    return [solution(day)[1] for day in days]


def main():
    rng, errors = np.random.default_rng(0), defaultdict(list)
    for draw in range(DRAWS):
        b, a, gamma, share = rng.uniform([0.2, 0, 0.05, 0.1], [0.8, 20, 0.15, 0.9])
        seed = 10 ** rng.uniform(-9, -3)
        exact = [mp.mpf(value) for value in (b, a, gamma, seed)]
        peak, final, capacity, cost = exact_figures(*exact, share)
        model = epiloop.SIR("b*S/(1 + a*I)", gamma, {"b": b, "a": a})
        start = {"S": 1 - seed, "I": seed}
        found = epiloop.analyze(model, start)
        pairs = {
            "peak I": [(found.peak.I, peak)],
            "final S": [(found.final.S, final)],
            "cost": [(epiloop.plan(model, start, capacity=float(capacity)).cost, cost)],
        }
        if draw < IN_TIME:
            days = exact_days(*exact, range(366))
            for tolerance in (1e-11, 1e-13):
                daily = epiloop.simulate(model, start, tolerance=tolerance)["I"]
                pairs[f"daily I at {tolerance}"] = zip(daily, days, strict=True)
        for name, compared in pairs.items():
            errors[name] += [float(abs(ours / theirs - 1)) for ours, theirs in compared]
    for name, missed in errors.items():
        print(f"{name}: largest relative error {max(missed):.0e}")


if __name__ == "__main__":
    main()
