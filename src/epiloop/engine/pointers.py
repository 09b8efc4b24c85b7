"""Calling compiled formulas from a kernel, by address, so that the kernel can be cached."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from epiloop.engine.codegen import SIGNATURE
from epiloop.engine.kernels import kernel
from epiloop.model.arrays import Floats


def _call(typing_context: Any, address: Any, states: Any, given: Any, out: Any, width: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        rows = [
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[1:4], args[1:4], strict=True)
        ]
        builder.call(builder.inttoptr(args[0], SIGNATURE.as_pointer()), [*rows, args[4]])

    if all(array.layout == "C" and array.dtype == types.float64 for array in (states, given, out)):
        return types.void(types.int64, states, given, out, types.int64), emit
    return None


# Inside a kernel only. The arrays are contiguous, with one row of `width` lanes for each name.
call_formulas: Callable[[int, Floats, Floats, Floats, int], None] = intrinsic(_call)


@kernel
def run_formulas(address: int, states: Floats, given: Floats, out: Floats, width: int) -> None:
    """`call_formulas` for callers outside a kernel."""
    call_formulas(address, states, given, out, width)
