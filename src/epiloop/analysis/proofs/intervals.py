"""Rigorous bounds on a formula over a box of values."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from mpmath import iv

from epiloop.model.expression import Expr, evaluate

Box: TypeAlias = Mapping[str, tuple[float, float]]


def bounds(expr: Expr, box: Box) -> tuple[Any, Any]:
    """Numbers that `expr` stays between. They are exact, so a tiny bound keeps its sign."""
    try:
        found = evaluate(expr, {name: iv.mpf(box[name]) for name in expr.names}, _INTERVALS)
    except (ArithmeticError, ValueError, TypeError):
        return -math.inf, math.inf
    return (found.a, found.b) if isinstance(found, iv.mpf) else (-math.inf, math.inf)


def _exp(x: Any) -> Any:
    # Bounding the argument keeps mpmath from working out numbers with astronomic exponents.
    low = 0 if x.a < -1e9 else iv.exp(min(x.a, 1e9)).a
    high = math.inf if x.b > 1e9 else iv.exp(max(x.b, -1e9)).b
    return iv.mpf([low, high])


def _power(base: Any, exponent: Any) -> Any:
    if exponent.a == exponent.b and abs(exponent) < 1000 and exponent.a == int(exponent.a):
        return base ** int(exponent.a)
    return _exp(exponent * iv.log(base))


def _if_positive(test: Any, then: Any, otherwise: Any) -> Any:
    if test.a > 0 or test.b <= 0:
        return then if test.a > 0 else otherwise
    return iv.mpf([min(then.a, otherwise.a), max(then.b, otherwise.b)])


_INTERVALS: Mapping[str, Callable[..., Any]] = {
    "number": iv.mpf,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
    "neg": operator.neg,
    "exp": _exp,
    "log": iv.log,
    "sqrt": iv.sqrt,
    "tanh": lambda x: 1 - 2 / (_exp(2 * x) + 1),
    "sin": iv.sin,
    "cos": iv.cos,
    "abs": abs,
    "min": lambda x, y: iv.mpf([min(x.a, y.a), min(x.b, y.b)]),
    "max": lambda x, y: iv.mpf([max(x.a, y.a), max(x.b, y.b)]),
    "if_positive": _if_positive,
}
