"""Formulas to machine code, a block of lanes at a time.

Going straight to LLVM takes milliseconds, where compiling a kernel for each formula takes seconds.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import llvmlite.binding as llvm
from llvmlite import ir

from epiloop.engine.instructions import operations
from epiloop.model.expression import Expr, evaluate

_VECTOR = 8
_INTEGER, _DOUBLE = ir.IntType(64), ir.DoubleType()
SIGNATURE = ir.FunctionType(ir.VoidType(), [_DOUBLE.as_pointer()] * 3 + [_INTEGER])
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Compiled:
    """Machine code for `call_formulas`. The address is valid while this object lives."""

    address: int
    owner: object


def compile_formulas(
    outputs: Sequence[Expr], states: Sequence[str], given: Sequence[str]
) -> Compiled:
    """Code that reads one row of lanes for each state and given name, and writes one an output."""
    with _ONE_AT_A_TIME:
        return _compile(tuple(outputs), tuple(states), tuple(given))


@lru_cache(maxsize=256)
def _compile(
    outputs: tuple[Expr, ...], states: tuple[str, ...], given: tuple[str, ...]
) -> Compiled:
    module = ir.Module()
    function = ir.Function(module, SIGNATURE, "formulas")
    builder = ir.IRBuilder(function.append_basic_block())
    width = function.args[3]
    whole_vectors = builder.and_(width, _INTEGER(-_VECTOR))
    # Both loops hold the same instructions, so a lane's result does not depend on its place.
    _emit_loop(builder, outputs, states, given, _INTEGER(0), whole_vectors, _VECTOR)
    _emit_loop(builder, outputs, states, given, whole_vectors, width, 1)
    builder.ret_void()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(module)), _this_machine())
    engine.finalize_object()
    return Compiled(engine.get_function_address("formulas"), engine)


def _emit_loop(
    builder: ir.IRBuilder,
    outputs: Sequence[Expr],
    states: Sequence[str],
    given: Sequence[str],
    first: ir.Value,
    stop: ir.Value,
    lanes: int,
) -> None:
    state_rows, given_rows, output_rows, width = builder.function.args
    vector = ir.VectorType(_DOUBLE, lanes)
    before = builder.block
    body, after = builder.append_basic_block(), builder.append_basic_block()
    builder.cbranch(builder.icmp_signed("<", first, stop), body, after)
    builder.position_at_end(body)
    lane = builder.phi(_INTEGER)
    lane.add_incoming(first, before)

    def cell(rows: ir.Value, row: int) -> ir.Value:
        offset = builder.add(builder.mul(width, _INTEGER(row)), lane)
        return builder.bitcast(builder.gep(rows, [offset]), vector.as_pointer())

    values = {
        name: builder.load(cell(rows, row), align=8)
        for rows, names in ((state_rows, states), (given_rows, given))
        for row, name in enumerate(names)
    }
    # One tree for all outputs, so that what they share is computed once.
    table = {**operations(builder, vector), "all": lambda *results: results}
    for row, result in enumerate(evaluate(Expr("all", tuple(outputs)), values, table)):
        builder.store(result, cell(output_rows, row), align=8)
    following = builder.add(lane, _INTEGER(lanes))
    lane.add_incoming(following, body)
    builder.cbranch(builder.icmp_signed("<", following, stop), body, after)
    builder.position_at_end(after)


def _this_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    target = llvm.Target.from_default_triple()
    return target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)
