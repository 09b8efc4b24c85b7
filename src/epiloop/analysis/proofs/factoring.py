"""Factoring a formula with SymPy, so that a factor which tends to 0 can be judged alone."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import sympy

from epiloop.model.expression import NUMPY, Expr, apply, evaluate, number, symbol

_LARGEST = 80  # nodes; factoring takes exponential time
_HIGHEST_POWER = 8
_FUNCTIONS = ("exp", "log", "tanh", "sin", "cos")
_SYMPY: Mapping[str, Callable[..., Any]] = {
    **{op: NUMPY[op] for op in ("+", "-", "*", "neg")},
    **{op: getattr(sympy, op) for op in (*_FUNCTIONS, "sqrt")},
    "number": lambda value: sympy.Rational(repr(value)),
    "/": operator.truediv,
    "^": operator.pow,
}


def factored(expr: Expr, positive: str) -> Expr:
    """`expr` as a product where SymPy finds one, and otherwise as it is."""
    nodes = expr.nodes()
    powers = [node.args[1].value for node in nodes if node.op == "^"]
    if expr.has_kinks or len(nodes) > _LARGEST or any(abs(n) > _HIGHEST_POWER for n in powers):
        return expr
    symbols = {name: sympy.Symbol(name, positive=name == positive or None) for name in expr.names}
    try:
        return _from_sympy(sympy.factor_terms(sympy.together(evaluate(expr, symbols, _SYMPY))))
    except (TypeError, ValueError):
        return expr


def _from_sympy(term: Any) -> Expr:
    if term.is_Symbol:
        return symbol(term.name)
    if term.is_number:
        return number(float(term))
    parts = [_from_sympy(arg) for arg in term.args]
    if term.is_Add or term.is_Mul:
        return reduce(operator.add if term.is_Add else operator.mul, parts)
    name = "^" if term.is_Pow else term.func.__name__
    if name not in ("^", *_FUNCTIONS):
        raise ValueError(name)
    return apply(name, *parts)
