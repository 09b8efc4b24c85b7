"""Each operation of a formula as LLVM vector instructions."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir

# ln 2 in two parts, the first with trailing zero bits so that its multiples are exact.
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_SERIES_TERMS = 13
_LARGEST_REPEATED_POWER = 8


def operations(builder: ir.IRBuilder, vector: ir.VectorType) -> dict[str, Callable[..., Any]]:
    """The table that `expression.evaluate` needs in order to emit a formula."""
    emit = Emitter(builder, vector)
    library = {"log": "log", "sqrt": "sqrt", "sin": "sin", "cos": "cos", "abs": "fabs"}
    return {op: partial(emit.intrinsic, name) for op, name in library.items()} | {
        "number": emit.constant,
        "+": builder.fadd,
        "-": builder.fsub,
        "*": builder.fmul,
        "/": builder.fdiv,
        "neg": builder.fneg,
        "^": emit.power,
        "exp": emit.exp,
        "tanh": emit.tanh,
        "min": partial(emit.extreme, "<"),
        "max": partial(emit.extreme, ">"),
        "if_positive": emit.if_positive,
    }


class Emitter:
    def __init__(self, builder: ir.IRBuilder, vector: ir.VectorType) -> None:
        self.build, self.vector = builder, vector
        self.integers = ir.VectorType(ir.IntType(64), vector.count)

    def constant(self, value: float) -> ir.Value:
        return ir.Constant(self.vector, [value] * self.vector.count)

    def spread(self, value: ir.Value) -> ir.Value:
        """The same number in every lane."""
        empty = ir.Constant(self.vector, ir.Undefined)
        first = self.build.insert_element(empty, value, ir.IntType(32)(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), self.vector.count), None)
        return self.build.shuffle_vector(first, empty, zeros)

    def integer(self, value: int) -> ir.Value:
        return ir.Constant(self.integers, [value] * self.vector.count)

    def intrinsic(self, name: str, *args: ir.Value) -> ir.Value:
        module, full_name = self.build.module, f"llvm.{name}.v{self.vector.count}f64"
        signature = ir.FunctionType(self.vector, [self.vector] * len(args))
        function = module.globals.get(full_name) or ir.Function(module, signature, full_name)
        return self.build.call(function, args)

    def extreme(self, order: str, a: ir.Value, b: ir.Value) -> ir.Value:
        """The minimum or maximum, which is undefined if either side is."""
        build = self.build
        keep = build.or_(build.fcmp_ordered(order, a, b), build.fcmp_unordered("!=", a, a))
        return build.select(keep, a, b)

    def if_positive(self, test: ir.Value, then: ir.Value, otherwise: ir.Value) -> ir.Value:
        return self.build.select(
            self.build.fcmp_ordered(">", test, self.constant(0)), then, otherwise
        )

    def power(self, base: ir.Value, exponent: ir.Value) -> ir.Value:
        fixed = exponent.constant[0].constant if isinstance(exponent, ir.Constant) else None
        if fixed not in range(2, _LARGEST_REPEATED_POWER + 1):
            return self.intrinsic("pow", base, exponent)
        product = base
        for _ in range(int(fixed or 0) - 1):
            product = self.build.fmul(product, base)
        return product

    def exp(self, x: ir.Value) -> ir.Value:
        """Inline, because a call to the C library would take the lanes one by one."""
        build = self.build
        doublings, rest = self._reduce(self._clamp(x, -746, 710))
        half = build.ashr(doublings, self.integer(1))  # two factors reach the subnormal numbers
        scaled = build.fmul(build.fadd(rest, self.constant(1)), self._two_to(half))
        return build.fmul(scaled, self._two_to(build.sub(doublings, half)))

    def tanh(self, x: ir.Value) -> ir.Value:
        build = self.build
        doublings, rest = self._reduce(self._clamp(build.fadd(x, x), -40, 40))
        scale = self._two_to(doublings)
        expm1 = self.intrinsic("fmuladd", scale, rest, build.fsub(scale, self.constant(1)))
        return build.fdiv(expm1, build.fadd(expm1, self.constant(2)))

    def _clamp(self, x: ir.Value, lowest: float, highest: float) -> ir.Value:
        for order, bound in (("<", self.constant(lowest)), (">", self.constant(highest))):
            x = self.build.select(self.build.fcmp_ordered(order, x, bound), bound, x)
        return x

    def _reduce(self, x: ir.Value) -> tuple[ir.Value, ir.Value]:
        """The integer k and the number e for which exp(x) = 2^k (1 + e)."""
        build, constant = self.build, self.constant
        multiply_add = partial(self.intrinsic, "fmuladd")
        shifted = multiply_add(x, constant(1 / math.log(2)), constant(_ROUNDER))
        k = build.fsub(shifted, constant(_ROUNDER))
        r = multiply_add(k, constant(-_LN2_TAIL), multiply_add(k, constant(-_LN2_HEAD), x))
        # Estrin's scheme, whose steps do not wait for one another as Horner's do.
        terms, power = [constant(1 / math.factorial(n)) for n in range(2, _SERIES_TERMS + 1)], r
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            terms = [multiply_add(b, power, a) for a, b in pairs] + terms[len(terms) // 2 * 2 :]
            power = build.fmul(power, power)
        bits = (build.bitcast(value, self.integers) for value in (shifted, constant(_ROUNDER)))
        return build.sub(*bits), multiply_add(build.fmul(r, r), terms[0], r)

    def _two_to(self, k: ir.Value) -> ir.Value:
        exponent = self.build.shl(self.build.add(k, self.integer(1023)), self.integer(52))
        return self.build.bitcast(exponent, self.vector)
