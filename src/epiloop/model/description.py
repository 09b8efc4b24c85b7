"""The one description of a model, which every consumer reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from epiloop.model.arrays import Floats
from epiloop.model.expression import ZERO, Expr, apply, joined, substitute, symbol

TIME, RESTRICTION = "t", "u"
# A share this small counts as nobody left, for flows that would not stop by themselves.
EMPTY = 1e-13
# A rate may be this far below 0 by rounding alone.
RATE_ROUNDING = 1e-12


@dataclass(frozen=True)
class Flow:
    """People moving between compartments. None is the world outside: births and deaths."""

    source: str | None
    target: str | None
    rate: Expr

    @property
    def label(self) -> str:
        return f"{self.source or ''} -> {self.target or ''}".strip()

    @property
    def can_overdraw(self) -> bool:
        """Whether the rate may stay positive when its source is empty."""
        return self.source is not None and substitute(self.rate, {self.source: 0}) != ZERO


@dataclass(frozen=True)
class Delay:
    """In formulas, `name` is `state` as it was `length` ago, and as it started before that."""

    name: str
    state: str
    length: Expr


@dataclass(frozen=True, eq=False, kw_only=True)
class Description:
    """Compartments joined by flows, and signals: other states, given by their derivatives.

    Formulas use the states, the parameters, time `t` and the restriction `u`. `load` is what a
    capacity bounds. `rates` are the formulas that must not turn negative, by the name that a
    message should give them, and `positive` the formulas of parameters that must be above 0.
    """

    compartments: tuple[str, ...]
    flows: tuple[Flow, ...]
    parameters: Mapping[str, Floats]
    load: Expr
    rates: Mapping[str, Expr]
    positive: Mapping[str, Expr] = field(default_factory=dict)
    signals: Mapping[str, Expr] = field(default_factory=dict)
    delay: Delay | None = None

    @property
    def states(self) -> tuple[str, ...]:
        return (*self.compartments, *self.signals)

    @cached_property
    def actual_rates(self) -> tuple[Expr, ...]:
        """Each flow's rate, cut to what comes in once its source is empty."""
        return tuple(self._actual_rate(flow, frozenset()) for flow in self.flows)

    @cached_property
    def derivatives(self) -> Mapping[str, Expr]:
        """The time derivative of every state, in the order of `states`."""
        gains, losses = ({name: [ZERO] for name in self.compartments} for _ in range(2))
        for flow, rate in zip(self.flows, self.actual_rates, strict=True):
            if flow.source:
                losses[flow.source].append(rate)
            if flow.target:
                gains[flow.target].append(rate)
        changes = {name: joined("+", gains[name]) - joined("+", losses[name]) for name in gains}
        return changes | dict(self.signals)

    def uses(self, name: str) -> bool:
        """Whether the dynamics depend on `name`."""
        return any(name in change.names for change in self.derivatives.values())

    def undelayed(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """`values`, in which a delayed state that is not given counts as the present one."""
        known = dict(values)
        if self.delay and self.delay.state in known:
            known.setdefault(self.delay.name, known[self.delay.state])
        return known

    def _actual_rate(self, flow: Flow, emptied: frozenset[str]) -> Expr:
        if flow.source is None or not flow.can_overdraw:
            return flow.rate
        supply = demand = ZERO
        for other in self.flows:
            if other.target == flow.source and flow.source not in emptied:
                supply += self._actual_rate(other, emptied | {flow.source})
            if other.source == flow.source and other.can_overdraw:
                demand += other.rate
        rationed = apply("if_positive", demand - supply, flow.rate * supply / demand, flow.rate)
        return apply("if_positive", symbol(flow.source) - EMPTY, flow.rate, rationed)
