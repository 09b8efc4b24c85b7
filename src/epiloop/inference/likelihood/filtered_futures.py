"""What a filter believes of one day, and futures from there, each with its own shocks."""

from dataclasses import dataclass, replace

import numpy as np

from epiloop.inference.likelihood.discretised import PEOPLE, Discretised
from epiloop.inference.likelihood.kalman import future_day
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
        inputs = np.empty((len(contact), 1 + len(space.random), len(which)))
        inputs[:, 0] = contact * (1 - self.model.scheduled(self.first, len(contact)))
        for day in inputs:
            rng.standard_normal(out=day[1:])
        values = taken(self.values, which)
        return FilteredFutures(self.model, space, values, start, inputs, self.first, self.frozen)


@dataclass(frozen=True, eq=False)
class FilteredFutures:
    """`inputs` (day, row, draw) has the contact before any restriction, and then the shocks."""

    model: Discretised
    space: StateSpace
    values: Values
    start: Floats
    inputs: Floats
    first: int
    frozen: float | None

    def __len__(self) -> int:
        return int(self.start.shape[1])

    def only(self, which: Integers) -> "FilteredFutures":
        start, inputs = (each.take(which, axis=-1) for each in (self.start, self.inputs))
        return replace(self, values=taken(self.values, which), start=start, inputs=inputs)

    def without_shocks(self) -> "FilteredFutures":
        inputs = np.zeros_like(self.inputs)
        inputs[:, 0] = self.inputs[:, 0]
        return replace(self, inputs=inputs)

    def load(self, restriction: Floats) -> Floats:
        return self._daily(0, restriction)

    def observed(self, restriction: Floats) -> Floats:
        return self._daily(1, restriction)

    @cached_property
    def _shared(self) -> dict[str, Floats]:
        return self.model.schedule(self.first + np.arange(len(self.inputs) + 1.0), self.frozen)[0]

    @cached_property
    def _today(self) -> list[Floats]:
        """The outputs on day 0, where events are taken at their rate."""
        model, known = self.model, {name: row[0] for name, row in self._shared.items()}
        known |= {**self.values, **dict(zip(self.space.states, self.start, strict=True))}
        known[RESTRICTION] = 1 - self.inputs[0, 0] if len(self.inputs) else 0.0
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
        later = day.run(
            self.start, self.values, shared, self.inputs[:days], range(row, row + 1), cuts
        )
        return np.vstack([self._today[output] + np.zeros(len(self)), later[1][:, 0]])
