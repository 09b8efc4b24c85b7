"""What a filter believes of one day, and futures from there, each with its own shocks."""

from dataclasses import dataclass, replace

import numpy as np

from epiloop.inference.likelihood.discretised import PEOPLE, Discretised
from epiloop.inference.likelihood.kalman import future_day
from epiloop.inference.likelihood.pooled import Pooled
from epiloop.inference.likelihood.state_space import Beliefs, StateSpace
from epiloop.inference.problem import Values, taken
from epiloop.model.arrays import Floats, Integers
from epiloop.model.description import RESTRICTION
from epiloop.model.expression import evaluate
from epiloop.model.lazy import cached_property


@dataclass(frozen=True, eq=False)
class FilteredPresent:
    """`beliefs` about time `first`. The scenario's `reaction` is 0 from time `frozen` on."""

    model: Discretised
    beliefs: Beliefs
    first: int
    frozen: float | None

    @property
    def values(self) -> Values:
        return self.beliefs.values

    def states(self, rng: np.random.Generator) -> Values:
        return self.model.named(self.beliefs.draw_each(1, rng))

    def futures(
        self, which: Integers, contact: Floats, rng: np.random.Generator
    ) -> "FilteredFutures":
        space, start = self.beliefs.space, self.beliefs.draw(which, rng)
        days, draws = len(contact), len(which)
        left = contact * (1 - self.model.scheduled(self.first, days))
        contacts = Pooled.of(np.broadcast_to(left[:, None], (days, 1, draws)))
        inputs = contacts.above(Pooled.normal(days, len(space.random), draws, rng))
        values = taken(self.values, which)
        return FilteredFutures(self.model, space, values, start, inputs, self.first, self.frozen)


@dataclass(frozen=True, eq=False)
class FilteredFutures:
    """`inputs` (day, row, draw) has the contact before any restriction, and then the shocks."""

    model: Discretised
    space: StateSpace
    values: Values
    start: Floats
    inputs: Pooled | Floats
    first: int
    frozen: float | None

    def __len__(self) -> int:
        return int(self.start.shape[1])

    def only(self, which: Integers) -> "FilteredFutures":
        start, inputs = self.start.take(which, axis=-1), self._pooled.only(which)
        return replace(self, values=taken(self.values, which), start=start, inputs=inputs)

    def without_shocks(self) -> "FilteredFutures":
        return replace(self, inputs=self._pooled.zero_from(1))

    def load(self, restriction: Floats) -> Floats:
        return self._daily(0, restriction)

    def observed(self, restriction: Floats) -> Floats:
        return self._daily(1, restriction)

    @cached_property
    def _pooled(self) -> Pooled:
        return self.inputs if isinstance(self.inputs, Pooled) else Pooled.of(self.inputs)

    @cached_property
    def _shared(self) -> dict[str, Floats]:
        return self.model.schedule(self.first + np.arange(len(self.inputs) + 1.0), self.frozen)[0]

    @cached_property
    def _today(self) -> list[Floats]:
        """The outputs on day 0, where events are taken at their rate."""
        model, known = self.model, {name: row[0] for name, row in self._shared.items()}
        known |= {**self.values, **dict(zip(self.space.states, self.start, strict=True))}
        known[RESTRICTION] = 1 - self._pooled.at(0, 0) if len(self.inputs) else 0.0
        formulas = model.written(model.problem.load, model.first_rate)
        return [evaluate(PEOPLE * formula, known) for formula in formulas]

    def _daily(self, output: int, restriction: Floats) -> Floats:
        days, model = len(restriction), self.model
        if days > len(self.inputs):
            raise ValueError(f"A restriction can have at most {len(self.inputs)} days.")
        cuts = np.empty((days, 1, len(self)))
        cuts[:, 0].T[:] = np.transpose(restriction)
        day = future_day(self.space, model.outputs, model.steps, (*self._shared,))
        shared, row = np.column_stack([*self._shared.values()])[:days], len(self.start) + output
        _, later = day.run(self.start, self.values, shared, cuts, range(row, row + 1), self._pooled)
        del cuts
        return np.vstack([self._today[output] + np.zeros(len(self)), later[:, 0]])
