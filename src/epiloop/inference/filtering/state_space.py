"""The behavioural model on logarithms, in steps of a day, with its sources of chance.

Rates and slopes are derived from the model's description. Only the noise is written here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from epiloop.model.arrays import Floats, Integers
from epiloop.model.behavioural import PARAMETERS, behavioural
from epiloop.model.description import RESTRICTION
from epiloop.model.expression import (
    ZERO,
    Expr,
    apply,
    derivative,
    evaluate,
    per_capita,
    substitute,
    symbol,
)

Matrix: TypeAlias = list[list[Expr]]

# The state holds the logarithms of the first four. X is a logarithm already.
STATES = ("S", "I", "H", "M", "X")
S, I, H, M, X = range(len(STATES))
COORDINATES = tuple(f"z_{name}" for name in STATES)
STATE = tuple(map(symbol, COORDINATES))
SHOCKED = (I, H, X)
TAIL_DEGREES = 8  # of Student's t, for the error of a report

_FASTEST = 1.5  # e-folds a day; beyond it a step of one day is unstable
_STRAY = 0.01  # cases from outside, in counts a day: without them a run of zeros has no floor
_CLUSTERING = 0.1  # daily variance of log I where I stands for about one count

_UNIT = symbol("unit")
_NATURAL = {name: apply("exp", STATE[at]) for at, name in enumerate(STATES[:X])} | {"X": STATE[X]}
_CHANGES = behavioural(dict.fromkeys(PARAMETERS, 1.0)).description.derivatives
_LEVEL = symbol("scale") * _NATURAL["I"]


@dataclass(frozen=True, eq=False)
class Lanes:
    """Sets of parameters, each with a normal belief about the state. The last axis is the lane."""

    parameters: Mapping[str, Floats]
    mean: Floats
    covariance: Floats

    def take(self, which: Integers) -> "Lanes":
        parameters = {name: values[which] for name, values in self.parameters.items()}
        return Lanes(parameters, self.mean[..., which], self.covariance[..., which])

    def draw(self, rng: np.random.Generator) -> Floats:
        """One state for each lane."""
        stacked = np.moveaxis(self.covariance, (0, 1), (-2, -1))
        try:
            root = np.linalg.cholesky(stacked + 1e-12 * np.eye(len(STATES)))
        except np.linalg.LinAlgError:
            sizes, axes = np.linalg.eigh(stacked)
            root = axes * np.sqrt(np.maximum(sizes, 0))[..., None, :]
        normal = rng.standard_normal(self.mean.shape)
        state: Floats = self.mean + np.einsum("...ij,j...->i...", root, normal)
        state[[S, I]] = np.minimum(state[[S, I]], 0)
        return state


def _log_rate(name: str) -> Expr:
    change = _CHANGES[name]
    if name != "X":
        change = per_capita(change, name) or change / symbol(name)
    return substitute(change, _NATURAL)


_RATES = [_log_rate(name) for name in STATES]
RT = 1 + _RATES[I] / symbol("gamma")
RT_WITHOUT_RESPONSE = substitute(RT, {"a": 0})
_RATES[I] += _STRAY * _UNIT / _LEVEL


def at(expr: Expr, state: Sequence[Expr]) -> Expr:
    return substitute(expr, dict(zip(COORDINATES, state, strict=True)))


def _limited(rate: Expr) -> Expr:
    if rate.names.isdisjoint(COORDINATES):
        return rate
    return apply("max", apply("min", rate, _FASTEST), -_FASTEST)


def _moved(time: float, slope_at: Sequence[Expr]) -> list[Expr]:
    return [z + time * _limited(at(rate, slope_at)) for z, rate in zip(STATE, _RATES, strict=True)]


def product(left: Matrix, right: Matrix) -> Matrix:
    columns = transposed(right)
    return [[sum(map(Expr.__mul__, row, column), ZERO) for column in columns] for row in left]


def transposed(matrix: Matrix) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def _transition() -> Matrix:
    """How tomorrow's state depends on today's: exp(J) to second order."""
    slopes = [[_limited(at(derivative(rate, z), _MIDDAY)) for z in COORDINATES] for rate in _RATES]
    squared = product(slopes, slopes)
    every = range(len(STATES))
    return [[float(i == j) + slopes[i][j] + 0.5 * squared[i][j] for j in every] for i in every]


_MIDDAY = _moved(0.5, STATE)
TOMORROW = _moved(1.0, _MIDDAY)
TRANSITION = _transition()
# The variance that a day adds to each state. Arrivals and departures matter in small counts.
SHOCKS = [ZERO] * len(STATES)
SHOCKS[I] = _CLUSTERING * _UNIT / (_LEVEL + _UNIT)
SHOCKS[H] = symbol("jitter") ** 2 + symbol("turnover") * _UNIT / (_NATURAL["H"] + _UNIT)
SHOCKS[X] = symbol("volatility") ** 2

# A report y is read as log(y + unit), which exists at zero. `exposure` turns H into the expected
# report: the days that it covers times the effect of its weekday.
_EXPECTED = symbol("exposure") * _NATURAL["H"]
REPORT_SLOPE = _EXPECTED / (_EXPECTED + _UNIT)
REPORT_VARIANCE = (
    (symbol("noise") * REPORT_SLOPE) ** 2
    + symbol("counting") * REPORT_SLOPE * _UNIT / (_EXPECTED + _UNIT)
    + 1e-8
)
REPORT_MEAN = apply("log", _EXPECTED + _UNIT) - 0.5 * apply("min", REPORT_VARIANCE, 1)


def value_of(expr: Expr, state: Floats, parameters: Mapping[str, Floats | float]) -> Floats:
    """`expr` at each `state` (row, ..., lane), with no extra restriction."""
    values = {RESTRICTION: 0.0, **parameters, **dict(zip(COORDINATES, state, strict=True))}
    return np.broadcast_to(evaluate(expr, values), state.shape[1:])


def reports(
    log_level: Floats, exposure: Floats, parameters: Mapping[str, Floats], errors: Floats
) -> Floats:
    """Reports of log H (day, lane) with these standard `errors`, before rounding."""
    values = {**parameters, COORDINATES[H]: log_level, "exposure": exposure[:, None]}
    logs = evaluate(REPORT_MEAN, values) + np.sqrt(evaluate(REPORT_VARIANCE, values)) * errors
    return np.asarray(np.maximum(np.exp(logs) - parameters["unit"], 0))
