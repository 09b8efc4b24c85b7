"""The tasks through epiloop's public calls. Each engine is `make(tolerance)(parameters)`."""

import tasks

import epiloop

START = tasks.SATURATING.start
_FLOWS = [
    "S -> E: b*S*I/(1 + 20*a*M)",
    "E -> I: E/3",
    "I -> H: 0.02*gamma*I",
    "I -> R: 0.98*gamma*I",
    "H -> R: H/10",
]


def sir(beta, delay=None):
    return lambda b, a, gamma: epiloop.SIR(beta, gamma, {"b": b, "a": a}, delay=delay)


def hospital(b, a, gamma):
    return epiloop.Custom(_FLOWS, {"M": "(H - M)/14"}, {"b": b, "a": a, "gamma": gamma}, "H")


def simulate(model):
    def make(tolerance):
        return lambda rows: epiloop.simulate(model(*rows), START, tolerance=tolerance)["I"]

    return make


def cost(model):
    return lambda _: lambda rows: epiloop.plan(model(*rows), START, capacity=tasks.CAPACITY).cost
