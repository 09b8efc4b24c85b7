"""A number type for kernels that holds one value for each of several lanes.

Arithmetic on packs compiles to vector instructions, with the values kept in registers.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from epiloop.engine.instructions import Emitter

WIDTH = 32  # lanes in a pack: enough separate sums to keep the processor busy
RUN = 16  # times in a short pack

Pack: TypeAlias = Any
_INDEX = ir.IntType(64)


class _PackType(types.Type):  # type: ignore[misc]
    def __init__(self, size: int) -> None:
        self.size = size
        super().__init__(f"Pack{size}")


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _PackType) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.DoubleType(), kind.size))


def _apply(emit: Callable[..., ir.Value], kinds: tuple[Any, ...], result: Any = None) -> Any:
    """The signature and code of `emit(emitter, *args)`. Numbers become packs, arrays pointers."""
    pack = next(kind for kind in (result, *kinds) if isinstance(kind, _PackType))

    def code(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        emitter = Emitter(builder, context.get_value_type(pack))

        def convert(kind: Any, value: ir.Value) -> ir.Value:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            return emitter.spread(value) if kind == types.float64 else value

        return emit(emitter, *map(convert, signature.args, args))

    return (result or pack)(*(types.unliteral(kind) for kind in kinds)), code


def _unary(emit: Callable[..., ir.Value], result: Any = None) -> Callable[[Pack], Pack]:
    return intrinsic(lambda _, a: _apply(emit, (a,), result))  # type: ignore[no-any-return]


def _binary(emit: Callable[..., ir.Value], result: Any = None) -> Callable[[Any, Any], Pack]:
    return intrinsic(lambda _, a, b: _apply(emit, (a, b), result))  # type: ignore[no-any-return]


def _ternary(emit: Callable[..., ir.Value], result: Any = None) -> Callable[[Any, Any, Any], Pack]:
    return intrinsic(lambda _, a, b, c: _apply(emit, (a, b, c), result))  # type: ignore[no-any-return]


def _give_operator(symbol: Callable[..., Any], instruction: str) -> None:
    compute = _binary(lambda emit, a, b: getattr(emit.build, instruction)(a, b))

    def choose(a, b):  # type: ignore[no-untyped-def]  # Numba compares the two signatures
        if isinstance(a, _PackType) or isinstance(b, _PackType):
            return lambda a, b: compute(a, b)
        return None

    overload(symbol, jit_options={"forceinline": True})(choose)


def _at(emit: Emitter, array: ir.Value, index: ir.Value) -> ir.Value:
    return emit.build.bitcast(emit.build.gep(array, [index]), emit.vector.as_pointer())


def _load(emit: Emitter, array: ir.Value, index: ir.Value) -> ir.Value:
    return emit.build.load(_at(emit, array, index), align=8)


def _store(emit: Emitter, array: ir.Value, index: ir.Value, values: ir.Value) -> None:
    emit.build.store(values, _at(emit, array, index), align=8)


def _store_where(
    emit: Emitter, array: ir.Value, index: ir.Value, test: ir.Value, values: ir.Value
) -> ir.Value:
    build, count = emit.build, emit.vector.count
    chosen = build.fcmp_ordered(">=", test, emit.constant(0))
    args = [values, _at(emit, array, index), ir.IntType(32)(8), chosen]
    signature = ir.FunctionType(ir.VoidType(), [each.type for each in args])
    name = f"llvm.masked.store.v{count}f64.p0"
    build.call(cgutils.get_or_insert_function(build.module, signature, name), args)
    return build.zext(build.ctpop(build.bitcast(chosen, ir.IntType(count))), _INDEX)


def _rough_log(emit: Emitter, x: ir.Value) -> ir.Value:
    bits = emit.build.sitofp(emit.build.bitcast(x, emit.integers), emit.vector)
    scale, offset = emit.constant(math.log(2) / 2**52), emit.constant(-1022.96 * math.log(2))
    return emit.intrinsic("fmuladd", bits, scale, offset)


for _name in ("add", "sub", "mul"):
    _give_operator(getattr(operator, _name), f"f{_name}")
_give_operator(operator.truediv, "fdiv")

# load(array, index) and store(array, index, pack) treat a contiguous array as flat.
load, load_run = _binary(_load, _PackType(WIDTH)), _binary(_load, _PackType(RUN))
store = _ternary(_store, types.void)
# store_where(array, index, test, pack) stores and counts the values whose test is not negative.
store_where = intrinsic(lambda _, a, b, c, d: _apply(_store_where, (a, b, c, d), types.int64))
spread = _unary(lambda _, x: x, _PackType(WIDTH))
spread_run = _unary(lambda _, x: x, _PackType(RUN))
multiply_add = _ternary(lambda emit, a, b, c: emit.intrinsic("fmuladd", a, b, c))
magnitude = _unary(lambda emit, x: emit.intrinsic("fabs", x))
# Both are undefined where either side is.
larger = _binary(lambda emit, a, b: emit.extreme(">", a, b))
smaller = _binary(lambda emit, a, b: emit.extreme("<", a, b))
exp = _unary(Emitter.exp)
# Within 0.04 of the logarithm, read off the number's bits. At 0 it is -709.
rough_log = _unary(_rough_log)
