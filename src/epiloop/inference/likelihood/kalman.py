"""The formulas of an extended Kalman filter's step, of a day of its futures, and its smoother."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain

import numpy as np

from epiloop.inference.likelihood.recurrence import Recurrence
from epiloop.inference.likelihood.state_space import STEP, Beliefs, StateSpace, dot, kept, product
from epiloop.inference.scatter import SCATTERS
from epiloop.model.arrays import Floats, Integers
from epiloop.model.description import RESTRICTION, TIME
from epiloop.model.expression import (
    ONE,
    ZERO,
    Expr,
    apply,
    derivative,
    evaluate_all,
    number,
    substitute_all,
    symbol,
)

DAY_ENDS, WEIGHT, CONTACT = symbol("<day ends>"), symbol("<weight>"), symbol("<contact>")
COLUMN_INPUTS = ("seen", "count", "log_factorial", "factor", "factor_variance", "unit")
# The filter's last rows. The first three are those of the first column.
PREDICTED, FITTED, INNOVATION, LOG_LIKELIHOOD = -4, -3, -2, -1
_SHARE_SLACK = 1e-2


@dataclass(frozen=True)
class Column:
    """A count's `mean` before its factor, and the names of its scatter's parameters."""

    mean: Expr
    parameters: tuple[tuple[str, str], ...]


def column_input(name: str, column: int) -> str:
    return f"<{name} {column}>"


def covariance_rows(size: int) -> Integers:
    """The row of the recurrence that holds each entry. The lower triangle follows the state."""
    rows = np.zeros((size, size), dtype=np.int64)
    lower = np.tril_indices(size)
    rows[lower] = rows.T[lower] = size + np.arange(len(lower[0]))
    return rows


@lru_cache(maxsize=16)
def filter_step(
    space: StateSpace, columns: tuple[Column, ...], likelihood: str, shared: tuple[str, ...]
) -> Recurrence:
    """One step ahead, and then each column's count in turn, linearised at the predicted state."""
    size, ahead, every = len(space.states), space.stepped, range(len(space.states))
    rows = covariance_rows(size)
    carried = product(space.transition, [[symbol(f"<p {row}>") for row in each] for each in rows])
    spread = {
        (i, j): dot(space.transition[j], carried[i]) + (i == j) * DAY_ENDS * space.variances[i]
        for i in every
        for j in range(i + 1)
    }
    moved, total, outputs = [ZERO] * size, ZERO, {}
    for index, column in enumerate(columns):
        own = {name: symbol(column_input(name, index)) for name in COLUMN_INPUTS}
        slopes = [derivative(column.mean, name) for name in space.states]
        mean, *slopes = space.at([column.mean, *slopes], ahead, STEP)
        mean = apply("max", mean, 1e-60)
        slopes = [x * scale / mean for x, scale in zip(slopes, space.scales(ahead), strict=True)]
        link = [dot(slopes, [spread[max(i, j), min(i, j)] for j in every]) for i in every]
        expected = own["factor"] * mean * apply("exp", dot(slopes, moved))
        names = own | {name: symbol(label) for name, label in column.parameters}
        names |= {"mean": expected, "<variance>": apply("max", dot(slopes, link), 0)}
        found = SCATTERS[likelihood].update(symbol("<variance>"))
        shift, precision, log_density = (
            apply("if_positive", own["seen"], x, 0)
            for x in substitute_all([found.shift, found.precision, found.log_density], names)
        )
        moved = [before + x * shift for before, x in zip(moved, link, strict=True)]
        spread = {(i, j): p - link[i] * precision * link[j] for (i, j), p in spread.items()}
        total += log_density
        if not index:
            outputs["<predicted>"] = expected
            outputs["<fitted>"] = expected * apply("exp", dot(slopes, moved))
            (outputs["<innovation>"],) = substitute_all([found.innovation], names)
    updates = dict(zip(space.states, space.shifted(ahead, dict(enumerate(moved))), strict=True))
    updates |= {f"<p {rows[i, j]}>": p for (i, j), p in spread.items()}
    updates |= outputs | {"<likelihood>": symbol("<likelihood>") + WEIGHT * total}
    return Recurrence(updates, shared, (RESTRICTION,))


@lru_cache(maxsize=16)
def future_day(
    space: StateSpace, outputs: tuple[Expr, ...], steps: int, shared: tuple[str, ...]
) -> Recurrence:
    """A day in `steps`, and then its shocks. The last rows are the `outputs` at its end."""
    state, time = space.symbols, symbol(TIME)
    restriction = {RESTRICTION: 1 - CONTACT * (1 - symbol("<cut>"))}
    for step in range(steps):
        known = {kept(name).name: ONE if step else ZERO for name in space.totals}
        known |= {STEP.name: number(1 / steps), TIME: time + step / steps, **restriction}
        state = substitute_all(space.stepped, known | dict(zip(space.states, state, strict=True)))
    shocks = {row: symbol(f"<shock {row}>") for row in space.random}
    sizes = substitute_all([apply("sqrt", variance) for variance in space.variances], restriction)
    state = space.shifted(state, {row: sizes[row] * shock for row, shock in shocks.items()})
    ends = space.at(substitute_all(outputs, restriction), state, ONE)
    updates = dict(zip(space.states, state, strict=True))
    updates |= {f"<output {row}>": formula for row, formula in enumerate(ends)}
    return Recurrence(updates, shared, (CONTACT.name, *(x.name for x in shocks.values()), "<cut>"))


def smoothed(filtered: Beliefs, inputs: Mapping[str, Floats]) -> Beliefs:
    """Beliefs (..., step, draw) from all the counts, by Rauch, Tung and Striebel's backward pass.

    The `inputs` (step, draw) are those of the steps between them.
    """
    space, size = filtered.space, len(filtered.mean)
    before = dict(zip(space.states, space.natural(filtered.mean[:, :-1]), strict=True))
    variances = (DAY_ENDS * variance for variance in space.variances)
    formulas = (*space.stepped, *variances, *chain(*space.transition))
    found = np.array(
        np.broadcast_arrays(*evaluate_all(formulas, {**filtered.values, **inputs, **before}))
    )
    expected = np.moveaxis(space.coordinates(found[:size]), 0, -1)
    found = np.moveaxis(found, 0, -1)
    transition = found[..., 2 * size :].reshape(*expected.shape, size)
    mean = np.moveaxis(filtered.mean, 0, -1).copy()
    spread = np.moveaxis(filtered.covariance, (0, 1), (-2, -1)).copy()
    carried = transition @ spread[:-1]
    ahead = carried @ transition.mT + found[..., size : 2 * size, None] * np.eye(size)
    # A share near 1 is known so well that the filter's holding it to 1 would pass for evidence.
    near_one = np.isin(space.states, [*space.shares]) & (filtered.mean[:, 0].max(axis=-1) > -1)
    gains = np.linalg.solve(ahead + np.diag(np.where(near_one, _SHARE_SLACK, 1e-10)), carried).mT
    for step in range(len(mean) - 2, -1, -1):
        mean[step] += np.einsum("lij,lj->li", gains[step], mean[step + 1] - expected[step])
        spread[step] += gains[step] @ (spread[step + 1] - ahead[step]) @ gains[step].mT
    covariance = np.moveaxis(spread, (-2, -1), (0, 1))
    return replace(filtered, mean=np.moveaxis(mean, -1, 0), covariance=covariance)
