"""Eight complex numbers that numba adds and multiplies at once, for `fourier`.

A value from `load` takes `+`, `-` and `*` with another, and `*` with a real or complex number.
LLVM lowers the vectors to whatever the processor has, as it does those of `simd`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import models, overload, register_model

from iessflow.kernels.simd import Lowering, intrinsic

LANES = 8
_PARTS = 2 * LANES  # real and imaginary by turns, as NumPy stores them
_VECTOR = ir.VectorType(ir.DoubleType(), _PARTS)
_SIGNS = ir.Constant(_VECTOR, [-1.0, 1.0] * LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="ComplexLanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: _Lanes) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


_lanes = _Lanes()


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, first: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [first]), _VECTOR.as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    indexes = ir.Constant(ir.VectorType(ir.IntType(32), _PARTS), order)
    return builder.shuffle_vector(vector, vector, indexes)


def _repeated(builder: Any, number: Any) -> Any:
    empty = ir.Constant(_VECTOR, ir.Undefined)
    in_first_place = builder.insert_element(empty, number, ir.Constant(ir.IntType(32), 0))
    return _shuffled(builder, in_first_place, [0] * _PARTS)


def _swapped(builder: Any, vector: Any) -> Any:
    return _shuffled(builder, vector, [part ^ 1 for part in range(_PARTS)])


def _product(builder: Any, vector: Any, reals: Any, imaginaries: Any) -> Any:
    """(a + ib)(c + id) is (a, b) c + (b, a)(-d, d)."""
    along = builder.fmul(vector, reals, flags=["contract"])
    across = builder.fmul(_swapped(builder, vector), builder.fmul(imaginaries, _SIGNS))
    return builder.fadd(along, across, flags=["contract"])


@intrinsic
def load(_: Any, array: Any, first: Any) -> Lowering:
    """`array[first : first + LANES]` of a contiguous complex array. No bounds are checked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature.args[0], *arguments), align=8)

    return _lanes(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, first: Any, values: Any) -> Lowering:
    """`array[first : first + LANES] = values`. No bounds are checked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = _pointer(context, builder, signature.args[0], *arguments[:2])
        builder.store(arguments[2], pointer, align=8)

    return types.void(array, types.int64, _lanes), emit


@intrinsic
def times_i(_: Any, values: Any) -> Lowering:
    """`values * 1j`, at a third of the cost."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(_swapped(builder, arguments[0]), _SIGNS)

    return _lanes(_lanes), emit


@intrinsic
def _add(_: Any, left: Any, right: Any) -> Lowering:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(*arguments)

    return _lanes(_lanes, _lanes), emit


@intrinsic
def _subtract(_: Any, left: Any, right: Any) -> Lowering:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fsub(*arguments)

    return _lanes(_lanes, _lanes), emit


@intrinsic
def _multiply(_: Any, values: Any, factor: Any) -> Lowering:
    def by_real(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(arguments[0], _repeated(builder, arguments[1]))

    def by_complex(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = context.make_complex(builder, types.complex128, arguments[1])
        reals, imaginaries = _repeated(builder, number.real), _repeated(builder, number.imag)
        return _product(builder, arguments[0], reals, imaginaries)

    def by_lanes(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, other = arguments
        reals = _shuffled(builder, other, [part & ~1 for part in range(_PARTS)])
        imaginaries = _shuffled(builder, other, [part | 1 for part in range(_PARTS)])
        return _product(builder, vector, reals, imaginaries)

    if factor == _lanes:
        return _lanes(_lanes, _lanes), by_lanes
    if isinstance(factor, types.Complex):
        return _lanes(_lanes, types.complex128), by_complex
    return _lanes(_lanes, types.float64), by_real


def _define(symbol: Any, operation: Any) -> None:
    @overload(symbol)
    def _(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        if left == _lanes:
            return lambda left, right: operation(left, right)
        return None


_define(operator.add, _add)
_define(operator.sub, _subtract)
_define(operator.mul, _multiply)
