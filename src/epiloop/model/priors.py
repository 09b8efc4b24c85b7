"""Prior distributions typed as text, with the arguments that Stan gives them."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from epiloop.model.arrays import Floats
from epiloop.model.errors import InputError, suggest
from epiloop.model.expression import Expr, evaluate_all, number, substitute
from epiloop.model.formula import FUNCTIONS, Operator, parse

FAMILIES = {
    "normal": ("mean", "sd"),
    "lognormal": ("mu", "sigma"),
    "gamma": ("shape", "rate"),
    "beta": ("a", "b"),
    "exponential": ("rate",),
    "uniform": ("low", "high"),
}
_POSITIVE = ("sd", "sigma", "shape", "rate", "a", "b")
_CALL = re.compile(r"\s*([^\W\d][\w-]*)\s*\(")
_GRID = np.linspace(-8, 8, 3201)


@dataclass(frozen=True)
class Prior:
    """A `family` with formulas as its `arguments`. Without one, the value is its one formula.

    It is truncated to the range from `low` to `high`.
    """

    family: str | None
    arguments: tuple[Expr, ...]
    text: str = ""
    low: float = -math.inf
    high: float = math.inf

    @property
    def names(self) -> frozenset[str]:
        return frozenset[str]().union(*(argument.names for argument in self.arguments))

    @property
    def positive(self) -> list[Expr]:
        """The arguments that cannot be negative."""
        pairs = zip(FAMILIES.get(self.family or "", ()), self.arguments, strict=False)
        return [argument for name, argument in pairs if name in _POSITIVE]

    def given(self, values: Mapping[str, float]) -> "Prior":
        return replace(self, arguments=tuple(substitute(x, values) for x in self.arguments))

    def at(self, normal: Floats, values: Mapping[str, Any]) -> Floats:
        """The quantiles with the ranks of these standard `normal` numbers. NaN if undefined."""
        arguments = evaluate_all(self.arguments, values)
        with np.errstate(all="ignore"):
            if self.family is None:
                return np.asarray(arguments[0] + 0 * normal)
            lowest = 0 if self.family not in ("normal", "uniform") else -math.inf
            if self.low > lowest or self.high < math.inf:
                normal = _within(normal, *self._tails(arguments))
            found = np.clip(_quantile(self.family, normal, *arguments), self.low, self.high)
            # A family's last argument is positive or, for the uniform, above its first.
            wrong = arguments[-1] < (arguments[0] if self.family == "uniform" else 0)
        return np.where(wrong, np.nan, found) if np.any(wrong) else np.asarray(found)

    def fault(self, may_be_exact: bool = False) -> str | None:
        """Why the arguments are impossible, and the remedy, as far as they are numbers.

        With `may_be_exact` an sd may be 0, as it is for a timing that a flag gives.
        """
        if self.family is None:
            return None
        pairs = zip(FAMILIES[self.family], self.arguments, strict=True)
        given = {name: x.value for name, x in pairs if not x.names}
        for name, value in given.items():
            if not math.isfinite(value):
                return f"its {name} is undefined. Look for the log of 0, or a division by 0"
            if name in ("sd", "sigma") and value == 0:
                if not may_be_exact:
                    return f"its {name} is 0. Give a number above 0, or no prior for a fixed value"
            elif name in _POSITIVE and value <= 0:
                return f"its {name} is {value:g}. Give a number above 0"
        if self.names:
            return None
        if given.get("low", 0) >= given.get("high", math.inf):
            return "its low end is not below its high end. Give the lower number first"
        if sum(self._tails(tuple(given.values()))) > 1 - 1e-6 if self._truncated else False:
            if self.high < math.inf:
                return f"it leaves no value from {self.low:g} to {self.high:,.10g}. Move it there"
            return (
                "it leaves no value that is 0 or more. Move it or, to allow negative values, "
                "make the scenario's own value negative"
            )
        return None

    @property
    def _truncated(self) -> bool:
        return self.high < math.inf or (self.family in ("normal", "uniform") and self.low == 0)

    def _tails(self, arguments: tuple[Any, ...]) -> tuple[Any, Any]:
        """The probability below `low`, and that above `high`."""
        assert self.family is not None
        with np.errstate(all="ignore"):
            below, within = (
                _cdf(self.family, np.float64(x), *arguments) for x in (self.low, self.high)
            )
        return below, 1 - within


def lognormal(median: float, sigma: float) -> Prior:
    return Prior(
        "lognormal",
        (number(math.log(median)), number(sigma)),
        f"lognormal(log({median:g}), {sigma:g})",
    )


def parse_prior(text: object, known: Collection[str], place: str) -> Prior:
    """A distribution such as 'normal(2, 1)', or a formula of the `known` names."""
    if isinstance(text, int | float) and not isinstance(text, bool):
        text = repr(text)
    if not isinstance(text, str):
        raise InputError(f'{place}: {text!r:.60} is no prior. Give one as text: "normal(2, 1)".')
    call = _CALL.match(text)
    if call and call[1] not in (*FAMILIES, *FUNCTIONS):
        raise InputError(
            f"{place}: there is no family {call[1]!r:.40}. {suggest(call[1], FAMILIES)}"
        )

    def built(family: str) -> Callable[..., Expr]:
        return lambda *arguments: Expr(family, arguments)

    operators = {name: Operator(names, built(name)) for name, names in FAMILIES.items()}
    found = parse(text, known, place, operators=operators)
    drawn = found.op in FAMILIES
    prior = Prior(found.op, found.args, text) if drawn else Prior(None, (found,), text)
    if any(node.op in FAMILIES for argument in prior.arguments for node in argument.nodes()):
        raise InputError(
            f"{place}: {text!r:.80} has a distribution inside a formula. Give that a line and a "
            "name of its own, and use the name here."
        )
    return prior


def _within(normal: Floats, below: Any, above: Any) -> Floats:
    """Normal scores of the untruncated distribution. Each tail is worked from its own side."""
    from scipy.special import ndtr, ndtri

    kept = 1 - below - above
    left, right = below + kept * ndtr(normal), above + kept * ndtr(-normal)
    return np.asarray(ndtri(np.minimum(left, right)) * np.sign(right - left))


def _quantile(family: str, normal: Floats, first: Any, second: Any = None) -> Any:
    if family == "normal":
        return first + second * normal
    if family == "lognormal":
        return np.exp(first + second * normal)
    from scipy.special import log_ndtr, ndtr

    if family == "exponential":
        return -log_ndtr(-normal) / first
    if family == "uniform":
        return first + (second - first) * ndtr(normal)
    if np.ndim(first) or np.ndim(second):
        return _inverted(family, normal, first, second)
    return np.exp(np.interp(normal, _GRID, _log_quantiles(family, float(first), float(second))))


@lru_cache(maxsize=64)
def _log_quantiles(family: str, first: float, second: float) -> Floats:
    """A table, since inverting these families takes longer than solving a small model."""
    return np.asarray(np.log(np.maximum(_inverted(family, _GRID, first, second), 1e-300)))


def _inverted(family: str, normal: Floats, first: Any, second: Any) -> Any:
    from scipy.special import betaincinv, gammaincinv, ndtr

    level = ndtr(np.minimum(normal, 8))
    return (
        gammaincinv(first, level) / second
        if family == "gamma"
        else betaincinv(first, second, level)
    )


def _cdf(family: str, value: np.float64, first: Any, second: Any = None) -> Any:
    from scipy.special import betainc, gammainc, ndtr

    positive = np.maximum(value, 0)
    match family:
        case "normal":
            return ndtr((value - first) / second)
        case "lognormal":
            return ndtr((np.log(positive) - first) / second)
        case "exponential":
            return -np.expm1(-first * positive)
        case "uniform":
            return np.clip((value - first) / (second - first), 0, 1)
        case "gamma":
            return gammainc(first, second * positive)
    return betainc(first, second, np.minimum(positive, 1))
