"""Sixteen float32 values as one SIMD value in kernels: one cache line, and one point of R^16.

LLVM does not vectorise loops this short by itself. Here they are vector instructions by
construction: two AVX2 registers, four NEON or one AVX-512. Offsets count elements from the start
of a C-contiguous array, and are not checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from texinterp.runtime.arrays import Floats
from texinterp.runtime.compiler import inline

LANES = 16

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INT = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def padded(count: int) -> int:
    """`count` rounded up to whole vectors."""
    return -(-count // LANES) * LANES


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Zeros that start on a cache line, so that a row of 16 floats is one read and not two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def _address(context: Any, builder: Any, signature: Any, args: Any, pointee: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), pointee.as_pointer())


def _holds_floats(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype in (types.float32, types.float64) and array.layout == "C"


def _stored_vector(context: Any, array: Any) -> Any:
    """float64 arrays are converted on the way, so that one kernel can compile for both precisions."""
    return ir.VectorType(context.get_data_type(array.dtype), LANES)


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, len(picks)), picks))


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """The 16 values from `offset` on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        stored = _stored_vector(context, array)
        value = builder.load(_address(context, builder, signature, args, stored), align=4)
        return value if stored == _VECTOR else builder.fptrunc(value, _VECTOR)

    return (_LANES(array, types.intp), generate) if _holds_floats(array) else None


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write 16 values from `offset` on. For an array of int32 they are rounded towards zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        stored, convert = _stored_vector(context, array), builder.fpext if _holds_floats(array) else builder.fptosi
        converted = args[2] if stored == _VECTOR else convert(args[2], stored)
        builder.store(converted, _address(context, builder, signature, args, stored), align=4)

    is_fit = _holds_floats(array) or (array.dtype == types.int32 and array.layout == "C")
    return (types.void(array, types.intp, _LANES), generate) if is_fit else None


@intrinsic
def peek(_: Any, array: Any, offset: Any) -> Any:
    """The one value at `offset`, without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, context.get_data_type(array.dtype)))

    return array.dtype(array, types.intp), generate


@intrinsic
def poke(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write one value at `offset`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, context.get_data_type(array.dtype)))

    return types.void(array, types.intp, array.dtype), generate


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Ask for the cache line at `offset`, which will be read soon."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])  # To read, to keep, as data.

    return types.void(array, types.intp), generate


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """`value` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), args[0], _INT(0))
        return _shuffle(builder, first, [0] * LANES)

    return _LANES(types.float32), generate


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes, in a fixed order."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = args[0]
        for half in (8, 4, 2, 1):
            low, high = (_shuffle(builder, vector, list(range(at, at + half))) for at in (0, half))
            vector = builder.fadd(low, high)
        return builder.extract_element(vector, _INT(0))

    return types.float32(_LANES), generate


def _extreme(comparison: str) -> Any:
    def choose(_: Any, value: Any, limit: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *args), *args)

        return _LANES(_LANES, _LANES), generate

    return intrinsic(choose)


greater, lesser = _extreme(">"), _extreme("<")  # Lane by lane. Where the first is NaN, they give the second.


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda left, right: _LANES if left == right == _LANES else None)
    # "contract" lets a product and a sum fuse into one instruction.
    lower_builtin(symbol, _LANES, _LANES)(
        lambda _, builder, signature, args: getattr(builder, instruction)(*args, flags=("contract",))
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@inline
def is_vectors(rows: NDArray[Any]) -> bool:
    """Whether each row is whole float32 vectors."""
    return rows.itemsize == 4 and rows.shape[1] % LANES == 0


@inline
def squared_distance(left: Floats, left_row: int, right: Floats, right_row: int, width: int) -> float:
    """Between two rows of `width` floats, a multiple of 16."""
    step = load(left, left_row * width) - load(right, right_row * width)
    squares = step * step
    lane = LANES
    while lane < width:
        step = load(left, left_row * width + lane) - load(right, right_row * width + lane)
        squares = squares + step * step
        lane += LANES
    return total(squares)


@inline
def dot(left: Floats, left_row: int, right: Floats, right_row: int, width: int) -> float:
    """Of two rows of `width` floats, a multiple of 16."""
    products = load(left, left_row * width) * load(right, right_row * width)
    lane = LANES
    while lane < width:
        products = products + load(left, left_row * width + lane) * load(right, right_row * width + lane)
        lane += LANES
    return total(products)


@inline
def add_scaled(target: Floats, at: int, source: Floats, start: int, count: int, factor: float) -> None:
    """target[at:][:count] += factor * source[start:][:count], for any count."""
    whole = count - count % LANES
    for lane in range(0, whole, LANES):
        store(target, at + lane, load(target, at + lane) + splat(factor) * load(source, start + lane))
    for lane in range(whole, count):
        poke(target, at + lane, peek(target, at + lane) + np.float32(factor) * peek(source, start + lane))


@inline
def swap_rows(array: Floats, one: int, other: int, width: int) -> None:
    """Exchange two rows of `width` floats, a multiple of 16."""
    for lane in range(0, width, LANES):
        kept = load(array, one * width + lane)
        store(array, one * width + lane, load(array, other * width + lane))
        store(array, other * width + lane, kept)
