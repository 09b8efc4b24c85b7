"""The imitation game against independent methods, and the gonorrhoea case study.

python benchmarks/game.py [steady] [limits] [study] [--count 300]
"""

import argparse
import time

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit, logit

import epiloop
from epiloop.api.examples import example
from epiloop.model.game import SISGame

START = {"I": 0.05, "P": 0.3}


def linear(beta0, a, d, reactivity=1):
    return SISGame("b*(1 - a*P)", "I - d", reactivity, 1, {"b": beta0, "a": a, "d": d})


def random_models(count):
    return np.random.default_rng(0).uniform([0.5, 0.05, 0.01], [6, 1, 0.99], (count, 3)).T


def by_scipy(beta0, a, d, reactivity, start, phases, tolerance=1e-11):
    """(I, P) after phases of a length and an incentive each."""

    def slopes(_, x, u):
        i = np.exp(min(x[0], 0))
        return [beta0 * (1 - a * expit(x[1])) * (1 - i) - 1, reactivity * (i - d + u)]

    x = [np.log(start["I"]), logit(start["P"])]
    for length, u in phases:
        x = solve_ivp(slopes, (0, length), x, "LSODA", args=(u,), rtol=tolerance, atol=1e-12).y[
            :, -1
        ]
    return np.array([np.exp(x[0]), expit(x[1])])


def brute_force(beta0, a, d, weight):
    ends = [max(0, 1 - 1 / r) for r in (beta0 * (1 - a), beta0)]

    def cost(u):
        return weight * np.clip(d - u, *ends) ** 2 + (1 - weight) * u**2

    grid = np.linspace(-1, 1, 20001)
    best = grid[cost(grid).argmin()]
    near = minimize_scalar(lambda x: cost(best + x), bounds=(-1e-4, 1e-4), options={"xatol": 1e-14})
    return min(cost(best), near.fun)


def steady(count):
    models, gaps = random_models(count), []
    for weight in (0.05, 0.3, 0.6, 0.9, 0.999):
        costs = epiloop.plan(linear(*models), START, health_weight=weight).steady.cost
        gaps += [x - brute_force(*one, weight) for x, one in zip(costs, models.T, strict=True)]
    print(f"Closed form less brute force, {len(gaps)} costs: {min(gaps):.1e} to {max(gaps):.1e}")


def limits(count):
    models = random_models(count)
    reactivity = 10 ** np.random.default_rng(1).uniform(-1, 1, count)
    model = linear(*models, reactivity)
    final = epiloop.analyze(model, START).final
    run = epiloop.simulate(model, START, days=1e5, every=1e5)
    gap = max(np.abs(run[name][:, -1] - final[name]).max() for name in "IP")
    print(f"Predicted limit against the engine at time 1e5, {count} models: {gap:.1e}")
    some = range(min(count, 100))
    ends = [by_scipy(*models[:, k], reactivity[k], START, [(1e5, 0)], 1e-9) for k in some]
    gap = np.abs(ends - np.transpose([final.I, final.P])[: len(some)]).max()
    print(f"The same against LSODA at time 1e5, {len(some)} models: {gap:.1e}")


def study(_):
    print("plan                CPU s  wall s  horizon  switches  miss (LSODA)  residual  2% sooner")
    lines = [x for name in ("parino-3", "parino-4") for x in example(name)._variants().in_panel()]
    for scenario in (line.scenario for line in lines):
        change = scenario.control.target_prevalence / scenario.initial["I"] - 1
        name = f"{change:+.0%}, rate {scenario.model.reactivity:g}"
        began = time.process_time(), time.perf_counter()
        plan = epiloop.plan(scenario)
        cpu, wall = time.process_time() - began[0], time.perf_counter() - began[1]
        model, target = scenario.model, np.array([plan.steady.I, plan.steady.P])
        numbers = [float(x) for x in (*model.parameters.values(), model.reactivity)]

        def miss(phases, numbers=numbers, scenario=scenario, target=target):
            return np.linalg.norm(by_scipy(*numbers, scenario.initial, phases) - target)

        def hurried(switch, plan=plan):
            first, last = plan.schedule[0], plan.schedule[-1]
            rest = 0.98 * plan.horizon - switch[0]
            return miss([(switch[0], first.incentive), (rest, last.incentive)]) * 1e5

        sooner = minimize(hurried, plan.switching_times[:1], method="Nelder-Mead", tol=1e-3).fun
        print(
            f"{name:19} {cpu:5.1f} {wall:7.1f} {plan.horizon:8.2f}  "
            f"{', '.join(f'{x:.2f}' for x in plan.switching_times):>8}  "
            f"{miss([(x.end - x.start, x.incentive) for x in plan.schedule]):12.4e}  "
            f"{plan.pontryagin_residual:8.0e}  {sooner / 1e5:9.1e}"
        )


if __name__ == "__main__":
    parts = {"steady": steady, "limits": limits, "study": study}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--count", type=int, default=300)
    asked = parser.parse_args()
    for part in asked.parts:
        parts[part](asked.count)
