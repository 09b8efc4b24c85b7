"""Reproduction numbers of any compartment model, from its next-generation matrix."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from epiloop.model.arrays import Floats
from epiloop.model.description import Description, Flow
from epiloop.model.expression import ZERO, Expr, apply, derivative, evaluate, substitute, symbol


@dataclass(frozen=True)
class NextGeneration:
    """New infections are F x and all other changes -V x, where x are the infected compartments.

    People's response stays inside F as it stands, so for an SIR model this gives S beta/gamma.
    """

    description: Description
    infected: tuple[str, ...]
    infections: tuple[Flow, ...]

    def reproduction(self, values: Mapping[str, ArrayLike]) -> Floats:
        """The spectral radius of F/V; NaN where the infected never leave."""
        shape = np.broadcast_shapes(*map(np.shape, values.values()))
        size, row = len(self.infected), {name: i for i, name in enumerate(self.infected)}
        new, moves = np.zeros((2, *shape, size, size))
        for flow in self.description.flows:
            for name, part in _coefficients(flow.rate, self.infected).items():
                entry = evaluate(part, values)
                if flow in self.infections:
                    new[..., row[str(flow.target)], row[name]] += entry
                    continue
                if flow.source in row:
                    moves[..., row[flow.source], row[name]] += entry
                if flow.target in row:
                    moves[..., row[flow.target], row[name]] -= entry
        usable = np.isfinite(new + moves).all(axis=(-2, -1)) & (size > 0)
        usable = np.asarray(usable)
        usable[usable] = np.linalg.det(moves[usable]) != 0
        radius = np.full(shape, np.nan)
        generations = np.linalg.solve(moves[usable], new[usable])
        radius[usable] = np.abs(np.linalg.eigvals(generations)).max(axis=-1, initial=0)
        return radius

    def before_the_outbreak(self, state: Mapping[str, Floats]) -> dict[str, Floats]:
        """`state` with everyone susceptible, in the proportions of those who still are."""
        links = [(f.source, f.target) for f in self.description.flows if f.source and f.target]
        both_ways = links + [(target, source) for source, target in links]
        susceptible = {flow.source for flow in self.infections if flow.source}
        before = dict(state)
        for name in self.description.compartments:
            kin = _reachable([name], both_ways)
            if pool := kin & susceptible:
                total, left = (sum(state[each] for each in sorted(group)) for group in (kin, pool))
                with np.errstate(all="ignore"):
                    before[name] = np.asarray(state[name] * (name in pool) * total / left)
        return before


def next_generation(description: Description, infected: Sequence[str] | None) -> NextGeneration:
    flows = description.flows
    infected = infected_of(description) if infected is None else infected
    infections = (
        flow
        for flow in flows
        if flow.target in infected
        and flow.source not in infected
        and not flow.rate.names.isdisjoint(infected)
    )
    return NextGeneration(description, tuple(infected), tuple(infections))


def infected_of(description: Description) -> tuple[str, ...]:
    """The compartments between being infected and infecting."""
    return _infected(description.compartments, description.flows)


@lru_cache(maxsize=64)
def _infected(compartments: tuple[str, ...], flows: tuple[Flow, ...]) -> tuple[str, ...]:
    contagious = _contagious_flows(compartments, flows)
    progress = [(f.source, f.target) for f in flows if f not in contagious]
    after = _reachable((flow.target for flow in contagious), progress)
    infectious = (name for names in contagious.values() for name in names)
    before = _reachable(infectious, [(target, source) for source, target in progress])
    return tuple(name for name in compartments if name in after & before)


def _contagious_flows(compartments: Sequence[str], flows: Sequence[Flow]) -> dict[Flow, list[str]]:
    """Flows that other compartments bring about, with those compartments."""
    driven, pure = {}, {}
    for flow in flows:
        if flow.source is None or flow.target is None:
            continue
        others = {name: 0.0 for name in compartments if name != flow.source}
        named = [name for name in others if name in flow.rate.names]
        drivers = [x for x in named if substitute(derivative(flow.rate, x), others) != ZERO]
        if substitute(flow.rate, others) == ZERO:
            pure[flow] = drivers or named
        elif drivers:
            driven[flow] = drivers  # infection with cases from outside, if there is no other
    return pure or driven


def _reachable(
    origins: Iterable[str | None], links: Collection[tuple[str | None, str | None]]
) -> set[str]:
    found = {name for name in origins if name}
    while more := {end for start, end in links if start in found and end} - found:
        found |= more
    return found


def _coefficients(rate: Expr, infected: Sequence[str]) -> dict[str, Expr]:
    """Formulas c, by infected compartment x, for which the rate is the sum of c x."""
    present = [name for name in infected if name in rate.names]
    if not present:
        return {}
    if rate.op in {"+", "-", "neg"}:
        parts = [_coefficients(arg, infected) for arg in rate.args]
        return {x: apply(rate.op, *(part.get(x, ZERO) for part in parts)) for x in present}
    nobody = dict.fromkeys(present, 0.0)
    if rate.op in {"*", "/"}:
        for linear, frozen in (rate.args, rate.args[::-1]) if rate.op == "*" else (rate.args,):
            if substitute(linear, nobody) == ZERO or frozen.names.isdisjoint(present):
                parts_of = _coefficients(linear, infected)
                return {x: apply(rate.op, part, frozen) for x, part in parts_of.items()}
    if len(present) == 1 and rate.args and substitute(rate, nobody) == ZERO:
        x = symbol(present[0])
        return {x.name: apply("if_positive", x, rate / x, derivative(rate, x.name))}
    return {name: derivative(rate, name) for name in present}
