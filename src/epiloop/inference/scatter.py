"""How counts scatter around what a model expects: their likelihood, and draws of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from epiloop.inference import count_distribution
from epiloop.model.arrays import Floats
from epiloop.model.expression import ZERO, Expr, apply, evaluate, symbol
from epiloop.model.priors import Prior, lognormal, parse_prior
from epiloop.model.uncertainty import NEGATIVE_BINOMIAL, POISSON, STUDENT_T

# The formulas here use these names, and those of the scatter's own parameters.
MEAN, COUNT, UNIT, FACTOR_VARIANCE = map(symbol, ("mean", "count", "unit", "factor_variance"))
# Assumed, where a scenario has none. Each leaves room from Poisson's scatter to about 50%.
DEFAULT_PRIORS: Mapping[str, Prior] = {
    "dispersion": parse_prior("exponential(5)", (), ""),
    "noise": lognormal(0.1, 1),
    "variance_to_mean": lognormal(1, 1),
}
_DEGREES = 8
_T_SCALE = 0.87  # the squared scale of the t distribution that best fits a standard normal one
_T_CONSTANT = math.lgamma((_DEGREES + 1) / 2) - math.lgamma(_DEGREES / 2)
_TRUSTED = 3.0  # no count moves a state by more than an innovation of this many deviations


@dataclass(frozen=True)
class Update:
    """What a count says of a state whose covariance with the log of the `MEAN` is c.

    The state moves by c `shift`, and its variance falls by c c' `precision`. The `innovation` is
    the count's distance from the mean, in standard deviations.
    """

    shift: Expr
    precision: Expr
    log_density: Expr
    innovation: Expr


class Scatter(Protocol):
    def update(self, variance: Expr) -> Update:
        """For a mean whose logarithm has this `variance`."""

    def log_density(self, values: Mapping[str, Any]) -> Floats:
        """For a mean that is known."""

    def errors(self, draws: int, rng: np.random.Generator) -> Floats:
        """The random numbers (row, draw) from which `counts` are made."""

    def counts(self, values: Mapping[str, Any], errors: Floats) -> Floats: ...


class StudentT:
    """log(count + unit) has Student's t, so a count may be a share, and an outlier pulls little.

    A count's variance is about (`noise` mean)^2 + `variance_to_mean` mean.
    """

    _slope = MEAN / (MEAN + UNIT)
    _variance = (
        (symbol("noise") ** 2 + FACTOR_VARIANCE) * _slope**2
        + symbol("variance_to_mean") * _slope * UNIT / (MEAN + UNIT)
        + 1e-8
    )
    _centre = apply("log", MEAN + UNIT) - 0.5 * apply("min", _variance, 1)

    def update(self, variance: Expr) -> Update:
        # Without rounding, a run of zeros would reward without limit whatever drives the mean to 0.
        total = self._slope**2 * variance + self._variance + (UNIT / (MEAN + UNIT)) ** 2 / 12
        logged = apply("log", COUNT + UNIT)
        error = logged - self._centre
        innovation = error / apply("sqrt", total)
        gain = self._slope / (total * apply("max", 1, apply("abs", innovation) / _TRUSTED))
        tail = 1 + innovation**2 / (_T_SCALE * _DEGREES)
        width = math.pi * _DEGREES * _T_SCALE * total * tail * tail**_DEGREES
        log_density = _T_CONSTANT - 0.5 * apply("log", width) - logged
        return Update(gain * error, gain * self._slope, log_density, innovation)

    def log_density(self, values: Mapping[str, Any]) -> Floats:
        return np.asarray(evaluate(self.update(ZERO).log_density, values))

    def errors(self, draws: int, rng: np.random.Generator) -> Floats:
        return rng.standard_t(_DEGREES, (1, draws))

    def counts(self, values: Mapping[str, Any], errors: Floats) -> Floats:
        spread = np.sqrt(evaluate(self._variance, values))
        logs = evaluate(self._centre, values) + spread * errors[0]
        return np.asarray(np.maximum(np.exp(logs) - values[UNIT.name], 0))


@dataclass(frozen=True)
class NegativeBinomial:
    """A count's variance is mean + `dispersion` mean^2. At 0 that is Poisson's."""

    dispersion: Expr

    def update(self, variance: Expr) -> Update:
        """The uncertain mean is taken as a gamma variable, which makes the update conjugate."""
        own = self.dispersion + FACTOR_VARIANCE
        size = 1 / (variance + own + variance * own + 1e-8)
        mean = MEAN * apply("exp", apply("min", variance, 2) / 2) + count_distribution.LEAST_MEAN
        ratio = (size + COUNT) / (size + mean)
        shift = size * apply("log", ratio) + COUNT / (2 * (size + COUNT))
        # Stirling's series for log((size + count - 1)!/(size - 1)!), moved up by 2 to converge.
        upper, lower = size + COUNT + 2, size + 2
        rising = (lower - 0.5) * apply("log", upper / lower) + COUNT * (apply("log", upper) - 1)
        rising += (1 / upper - 1 / lower) / 12 - (1 / upper**3 - 1 / lower**3) / 360
        rising -= apply("log", (upper - 1) * (upper - 2) / ((size + 1) * size))
        log_density = rising - symbol("log_factorial") + COUNT * apply("log", mean / (size + mean))
        log_density -= size * apply("log", 1 + mean / size)
        innovation = (COUNT - mean) / apply("sqrt", mean * (1 + mean / size))
        return Update(shift, size * mean * ratio / (size + mean * ratio), log_density, innovation)

    def log_density(self, values: Mapping[str, Any]) -> Floats:
        means = np.maximum(values[MEAN.name], count_distribution.LEAST_MEAN)
        return count_distribution.log_probability(values[COUNT.name], means, self._own(values))

    def errors(self, draws: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal((2, draws))

    def counts(self, values: Mapping[str, Any], errors: Floats) -> Floats:
        return count_distribution.quantile(values[MEAN.name], self._own(values), errors)

    def _own(self, values: Mapping[str, Any]) -> Any:
        return evaluate(self.dispersion + FACTOR_VARIANCE, values)


SCATTERS: Mapping[str, Scatter] = {
    POISSON: NegativeBinomial(ZERO),
    NEGATIVE_BINOMIAL: NegativeBinomial(symbol("dispersion")),
    STUDENT_T: StudentT(),
}
