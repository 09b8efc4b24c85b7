"""Speed of the network model, with SciPy on the same equations as the peer.

python benchmarks/network.py plan CONTACTS AGES
python benchmarks/network.py regions FLOWS POPULATIONS
python benchmarks/network.py scale
"""

import resource
import sys
import time

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import csr_array

import epiloop
from epiloop.files.contacts.reader import read_commuting, read_contacts

GAMMA, R0 = 0.2, 2.5
DAYS = np.arange(366.0)


def timed(label, call):
    wall, cpu = time.perf_counter(), time.process_time()
    result = call()
    cpu = time.process_time() - cpu
    print(f"{label}: {time.perf_counter() - wall:.3f} s, {cpu:.3f} s of CPU", flush=True)
    return result, cpu


def by_scipy(A, I):
    def slopes(_, y):
        S, I = y.reshape(2, -1)
        infections = S * (A @ I)
        return np.concatenate([-infections, infections - GAMMA * I])

    start = np.concatenate([1 - I, I])
    solution = solve_ivp(slopes, (0, 365), start, "DOP853", DAYS, rtol=1e-11, atol=1e-20)
    return solution.y[len(I) :]


def plan(contacts, ages):
    """Weekly restrictions by age over 52 weeks, where hospital risk doubles every ten years."""
    read = read_contacts(contacts, ages)
    risk = 0.002 * 2 ** (np.arange(len(read.sizes)) / 2)
    model = epiloop.Network(read.matrix, GAMMA, r0=R0, sizes=read.sizes, hospital_risk=risk)
    start = {"S": 0.9999, "I": 1e-4}
    capacity = epiloop.analyze(model, start).peak.load / 4
    epiloop.plan(epiloop.Network([[0.5]], GAMMA), start, capacity=0.1, step=7, targets="groups")
    limits = {"capacity": capacity, "step": 7, "horizon": 364, "targets": "groups"}
    found, _ = timed("Plan by age", lambda: epiloop.plan(model, start, **limits))
    print(f"Cost {found.cost:.3f}, uniform {found.uniform_cost:.3f}, saving {found.saving:.1%}")
    print(f"Highest load over capacity: {found.peak.load / capacity:.8f}")


def regions(flows, populations):
    read, _ = timed("Reading", lambda: read_commuting(flows, populations))
    model = epiloop.Network(read.matrix, GAMMA, r0=R0, sizes=read.sizes)
    I = np.where(np.arange(model.count) == 0, 1e-4, 0)
    epiloop.simulate(model, {"S": 1 - I, "I": I}, days=1)
    run, ours = timed("A year", lambda: epiloop.simulate(model, {"S": 1 - I, "I": I}))
    A = sum(read.matrix.values()).toarray()
    A *= R0 * GAMMA / np.linalg.eigvals(A).real.max()
    peer, theirs = timed("SciPy", lambda: by_scipy(A, I))
    print(
        f"Ratio {ours / theirs:.2f}, largest difference {np.abs(run.by_group.I - peer).max():.1e}"
    )
    timed("Rt on every day", lambda: run.rt)


def scale():
    """Synthetic networks with ten random links a group, seeded in one group of a thousand."""
    times = []
    for count in (100, 10_000, 100_000):
        random = np.random.default_rng(0)
        cells = (np.arange(count).repeat(10), random.integers(count, size=10 * count))
        matrix = csr_array((random.random(10 * count), cells), shape=(count, count))
        I = np.where(np.arange(count) % 1000 == 0, 1e-3, 0)

        def year(matrix=matrix, I=I):
            model = epiloop.Network(matrix, GAMMA, r0=R0, infectivity="1/(1 + 10*I)")
            return epiloop.simulate(model, {"S": 1 - I, "I": I})["I"]

        times.append(timed(f"{count:,} groups", year)[1])
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Ten times the size takes {times[2] / times[1]:.1f} times as long; {memory:.2f} GB")


if __name__ == "__main__":
    {"plan": plan, "regions": regions, "scale": scale}[sys.argv[1]](*sys.argv[2:])
