"""A scenario without drift: each draw has one path, which the engine solves from time 0."""

from dataclasses import dataclass, replace

import numpy as np

from epiloop.analysis.batch import Batch
from epiloop.analysis.runs import Failures, require_solved, run_batch
from epiloop.inference.likelihood.base import Errors, Past
from epiloop.inference.observations import Target, predict
from epiloop.inference.problem import Problem, Values, taken
from epiloop.model.arrays import Floats, Integers
from epiloop.model.description import RESTRICTION
from epiloop.model.expression import ZERO, Expr, evaluate
from epiloop.model.lazy import cached_property
from epiloop.model.scenario import Segment

_PAST_DRAWS = 1000
_TOLERANCE = 1e-7  # far below the scatter of any count


@dataclass(frozen=True, eq=False)
class FixedPath:
    problem: Problem

    def log_likelihood(self, values: Values) -> Floats:
        problem = self.problem
        means, total = self.means(values)[0], np.zeros(_count(values))
        for column, (each, mean) in enumerate(zip(problem.targets, means, strict=True)):
            with np.errstate(all="ignore"):
                logs = problem.scatter.log_density(self._scatter(column, each, mean, values))
            total += np.where(mean > -each.unit, logs, np.nan).sum(axis=0)
        return total

    def means(self, values: Values) -> tuple[list[Floats], Failures]:
        """Each column's expected counts (count, draw). A draw that is no model has NaN."""
        problem, targets = self.problem, self.problem.targets
        allowed = problem.allowed(values, problem.start(values, _count(values)))
        shares = np.full((sum(len(each.counts) for each in targets), len(allowed)), np.nan)
        failures: Failures = {}
        if allowed.any():
            chosen = values if allowed.all() else taken(values, np.flatnonzero(allowed))
            found, failures = predict(self.batch(chosen), targets, _TOLERANCE)
            shares[:, allowed] = found.T
        columns = np.split(shares, np.cumsum([len(each.counts) for each in targets])[:-1])
        pairs = zip(targets, columns, strict=True)
        return [problem.people * x.factor[:, None] * rows for x, rows in pairs], failures

    def past(self, values: Values, rng: np.random.Generator) -> Past:
        times, values = np.arange(self.problem.today + 1.0), taken(values, slice(_PAST_DRAWS))
        run = run_batch(self.batch(values), times[-1], times=times, tolerance=_TOLERANCE)
        return Past(values, {x: rows.T for x, rows in run.samples.items()}, self.means(values)[0])

    def errors(self, values: Values) -> Errors:
        values = taken(values, slice(_PAST_DRAWS))
        mean, first = self.means(values)[0][0], self.problem.targets[0]
        formula = self.problem.scatter.update(ZERO).innovation
        innovations = evaluate(formula, self._scatter(0, first, mean, values))
        middle = np.median(mean, axis=1)
        return Errors(middle, middle, np.median(innovations, axis=1))

    def present(self, values: Values, unseen: float | None = None) -> "FixedFutures":
        today = self.problem.today
        frozen = None if unseen is None else max(0.0, today - unseen)
        return FixedFutures(self, values, today, np.ones((0, 1)), frozen)

    def replayed(self, values: Values, first: int, contact: Floats) -> "FixedFutures":
        return FixedFutures(self, values, first, contact, float(first))

    def batch(
        self,
        values: Values,
        first: int | None = None,
        later: Floats | None = None,
        frozen: float | None = None,
    ) -> Batch:
        """Under the known measures up to time `first`, and then the `later` contact (day, draw)."""
        problem, count, plain = self.problem, _count(values), self._plain
        days = problem.dates(0, max(1, problem.today) if first is None else first)
        contact = 1 - problem.measures.on(days, values)
        if later is not None:
            contact = np.vstack([np.broadcast_to(x, (len(x), count)) for x in (contact, later)])
        changed = 1 + np.flatnonzero((contact[1:] != contact[:-1]).any(axis=1))
        starts, reaction = [each.start for each in plain.segments], problem.options.reaction
        edges = {*starts, *changed.tolist(), *([frozen] if reaction and frozen is not None else [])}
        segments = []
        for edge in sorted(edges):
            own = plain.segments[int(np.searchsorted(starts, edge, "right")) - 1]
            held = {
                name: values[name] if x is plain.segments[0].values[name] else np.full(count, x)
                for name, x in own.values.items()
                if name != RESTRICTION
            }
            left = contact[min(int(edge), len(contact) - 1)] if len(contact) else 1.0
            held[RESTRICTION] = 1 - np.full(count, left) * (1 - np.asarray(own.values[RESTRICTION]))
            if reaction and frozen is not None and edge >= frozen:
                held[reaction] = np.zeros(count)
            segments.append(Segment(float(edge), held, own.jumps if own.start == edge else ()))
        start = {
            x: np.maximum(y, 0) if x in plain.description.compartments else y
            for x, y in problem.start(values, count).items()
        }
        return Batch(plain.description, (count,), start, tuple(segments))

    @cached_property
    def _plain(self) -> Batch:
        return Batch.of(self.problem.scenario)

    def _scatter(
        self, column: int, each: Target, mean: Floats, values: Values
    ) -> dict[str, Floats]:
        own = {"count": each.counts[:, None]}
        if each.factor_variance.any():
            own["factor_variance"] = each.factor_variance[:, None]
        return self.problem.scatter_values(column, values) | own | {"mean": np.maximum(mean, 0)}


@dataclass(frozen=True, eq=False)
class FixedFutures:
    """Paths from time `first` on. The scenario's `reaction` is 0 from time `frozen` on."""

    path: FixedPath
    values: Values
    first: int
    contact: Floats
    frozen: float | None

    def __len__(self) -> int:
        return _count(self.values)

    def only(self, which: Integers) -> "FixedFutures":
        contact = self.contact[:, which] if self.contact.shape[1] > 1 else self.contact
        return replace(self, values=taken(self.values, which), contact=contact)

    def without_shocks(self) -> "FixedFutures":
        return self

    def states(self, rng: np.random.Generator) -> Values:
        batch = self.path.batch(self.values, self.first, None, self.frozen)
        return run_batch(batch, self.first, tolerance=_TOLERANCE).last

    def futures(self, which: Integers, contact: Floats, rng: np.random.Generator) -> "FixedFutures":
        return replace(self, values=taken(self.values, which), contact=contact)

    def load(self, restriction: Floats) -> Floats:
        return self._daily(self.path.problem.load, False, False, restriction)

    def observed(self, restriction: Floats) -> Floats:
        first = self.path.problem.targets[0]
        return self._daily(first.formula, first.is_rate, first.since is not None, restriction)

    def _daily(self, formula: Expr, is_rate: bool, events: bool, restriction: Floats) -> Floats:
        days, problem = len(restriction), self.path.problem
        later = self.contact[:days] * (1 - restriction.reshape(days, *restriction.shape[1:] or [1]))
        times = self.first + np.arange(days + 1.0)
        since = np.maximum(times - 1, 0) if events else None
        target = replace(
            problem.targets[0], formula=formula, is_rate=is_rate, times=times, since=since
        )
        batch = self.path.batch(self.values, self.first, later, self.frozen)
        shares, failures = predict(batch, [target], _TOLERANCE)
        require_solved(failures)
        return np.maximum(problem.people * shares.T, 0)


def _count(values: Values) -> int:
    return len(next(iter(values.values())))
