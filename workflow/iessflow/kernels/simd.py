"""512-bit sets and sums for numba.

Numba unrolls a loop over eight words into scalar code, so the vectors are spelled out here. LLVM
lowers them to whatever the processor has: AVX-512, AVX2, NEON or plain integers.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

WORDS = 8
BITS = 64 * WORDS
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)

intrinsic: Any = extending.intrinsic  # its first argument is numba's, not the caller's
Lowering = tuple[Any, Callable[..., Any]]  # a signature, and the function that emits its code


class _Bitset(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Bitset")


@register_model(_Bitset)
class _BitsetModel(models.PrimitiveModel):
    def __init__(self, manager: Any, bitset_type: _Bitset) -> None:
        super().__init__(manager, bitset_type, _VECTOR)


_bitset = _Bitset()


def _call(builder: Any, name: str, result: Any, argument: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [argument])


def _row_pointer(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Lowering:
    """A row of a contiguous array of words, `WORDS` to a row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature.args[0], *arguments), align=8)

    return _bitset(rows, types.int64), emit


@intrinsic
def store(_: Any, rows: Any, row: Any, members: Any) -> Lowering:
    """Write a set to a row of such an array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = _row_pointer(context, builder, signature.args[0], *arguments[:2])
        builder.store(arguments[2], pointer, align=8)

    return types.void(rows, types.int64, _bitset), emit


@intrinsic
def either(_: Any, first: Any, second: Any) -> Lowering:
    """The members of one set but not of both."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.xor(*arguments)

    return _bitset(_bitset, _bitset), emit


@intrinsic
def both(_: Any, first: Any, second: Any) -> Lowering:
    """The members that two sets share."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.and_(*arguments)

    return _bitset(_bitset, _bitset), emit


@intrinsic
def sizes(_: Any, first: Any, second: Any) -> Lowering:
    """The sizes of two sets, in the low and high half of one word: one reduction serves both."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low, high = (_call(builder, f"llvm.ctpop.v{WORDS}i64", _VECTOR, a) for a in arguments)
        packed = builder.or_(low, builder.shl(high, ir.Constant(_VECTOR, [32] * WORDS)))
        return _call(builder, f"llvm.vector.reduce.add.v{WORDS}i64", _WORD, packed)

    return types.int64(_bitset, _bitset), emit


@intrinsic
def popcount(_: Any, word: Any) -> Lowering:
    """The number of bits that are set in one word."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), emit


@intrinsic
def sum_by_eights(_: Any, x: Any, first: Any, rounds: Any) -> Lowering:
    """The sum of `8 * rounds` numbers from `x[first]`: in eight lanes, then added in pairs."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.DoubleType(), 8)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        rows = builder.bitcast(builder.gep(data, [arguments[1]]), kind.as_pointer())
        lanes = cgutils.alloca_once_value(builder, ir.Constant(kind, [0.0] * 8))
        with cgutils.for_range(builder, arguments[2]) as loop:
            row = builder.load(builder.gep(rows, [loop.index]), align=8)
            builder.store(builder.fadd(builder.load(lanes), row), lanes)
        sums = builder.load(lanes)
        for step in (1, 2, 4):
            partners = ir.Constant(ir.VectorType(ir.IntType(32), 8), [n ^ step for n in range(8)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
        return builder.extract_element(sums, ir.Constant(_WORD, 0))

    return types.float64(x, types.int64, types.int64), emit
