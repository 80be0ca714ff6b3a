"""Sixteen single-precision numbers as one value in a kernel, for the processor's vector unit.

The compiler vectorises a long, plain loop by itself. It does poorly on loops of a hundred numbers,
where its scalar remainder takes most of the time, and it never keeps several rows in registers or
vectorises a search. Those loops are written in lanes, on rows that `padded` has filled up with 0.

Lanes take + - * / and abs with each other and with numbers. A comparison gives a mask, which takes
& and |. LLVM maps all of it to whatever the processor has. Each function's body says what it does,
and is what runs under NUMBA_DISABLE_JIT. Indices are checked only under NUMBA_BOUNDSCHECK.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, register_jitable, type_callable

from metamend.numerics import Array
from metamend.numerics.lanes.lowering import (
    FLOATS,
    INTEGERS,
    LANES,
    LANES_TYPE,
    Vector,
    as_vector,
    compiled,
    fold,
    intrinsic,
    pointer,
    spread,
)

Lanes = Any
Mask = Any


@register_jitable
def empty_rows(count: int, length: int) -> Array:
    """Rows as long as the fewest lanes that hold `length` numbers.

    They start at a line of the processor's cache, since lanes that straddle two load more slowly.
    """
    width = (length + LANES - 1) // LANES * LANES
    spare = np.empty(count * width + LANES, np.float32)
    start = -np.int64(spare.ctypes.data) // spare.itemsize % LANES
    return spare[start : start + count * width].reshape(count, width)


@register_jitable
def zero_rows(count: int, length: int) -> Array:
    """The same, full of zeros."""
    rows = empty_rows(count, length)
    rows.fill(0)
    return rows


def padded(values: Array) -> Array:
    """A copy whose last axis is filled up with zeros, as in `zero_rows`."""
    rows = zero_rows(math.prod(values.shape[:-1]), values.shape[-1])
    out = rows.reshape(*values.shape[:-1], rows.shape[1])
    out[..., : values.shape[-1]] = values
    return out


def load(array: Array, index: Any) -> Lanes:
    """The numbers of a C-ordered array from `index` on, which is a tuple if it has several axes."""
    return array.reshape(-1)[np.ravel_multi_index(np.atleast_1d(index), array.shape) :][:LANES] + 0


def store(array: Array, index: Any, values: Lanes) -> None:
    """The way back."""
    array.reshape(-1)[np.ravel_multi_index(np.atleast_1d(index), array.shape) :][:LANES] = values


def number(array: Array, index: Any) -> Any:
    """A single one. `array[index]` would first test whether the index counts from the end."""
    return array[index]


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


type_callable(load)(lambda _: lambda array, index: LANES_TYPE if _holds_lanes(array) else None)
type_callable(number)(lambda _: lambda array, index: types.float32 if _holds_lanes(array) else None)
type_callable(store)(lambda _: lambda array, index, a: types.none if _holds_lanes(array) else None)


@lower_builtin(number, types.Array, types.Any)
def _number(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    return builder.load(pointer(context, builder, signature.args, values, 1))


@lower_builtin(load, types.Array, types.Any)
def _load(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    start = pointer(context, builder, signature.args, values, LANES)
    return builder.load(builder.bitcast(start, FLOATS.as_pointer()), align=4)


@lower_builtin(store, types.Array, types.Any, types.Any)
def _store(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    vector = as_vector(context, builder, signature.args[2], values[2])
    start = pointer(context, builder, signature.args, values, LANES)
    builder.store(vector, builder.bitcast(start, FLOATS.as_pointer()), align=4)
    return context.get_dummy_value()


@compiled(LANES_TYPE, 1, lambda builder, a: a)
def every(value: float) -> Lanes:
    """The same number in all lanes."""
    return np.float32(value)  # It broadcasts, and += cannot write into it.


@compiled(LANES_TYPE, 3, ir.IRBuilder.select)
def where(mask: Mask, a: Lanes, b: Lanes) -> Lanes:
    """`a` where the mask holds, and else `b`."""
    return np.where(mask, a, b)


@compiled(
    LANES_TYPE, 2, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b)
)
def minimum(a: Lanes, b: Lanes) -> Lanes:
    """Lane by lane; `b` if either is NaN."""
    return where(a < b, a, b)


@compiled(
    LANES_TYPE, 2, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
)
def maximum(a: Lanes, b: Lanes) -> Lanes:
    """Lane by lane; `b` if either is NaN."""
    return where(a > b, a, b)


@compiled(LANES_TYPE, 1, intrinsic("sqrt.v16f32"))
def sqrt(a: Lanes) -> Lanes:
    """Lane by lane."""
    return np.sqrt(a)


@compiled(types.float32, 1, fold(ir.IRBuilder.fadd))
def total(a: Lanes) -> Any:
    """The sum of the lanes."""
    return np.broadcast_to(a, LANES).sum()


@compiled(
    types.float32,
    1,
    fold(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)),
)
def largest(a: Lanes) -> Any:
    """Of lanes without NaN."""
    return a.max()


def _first(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    bits = builder.cttz(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(1)(0))
    return builder.zext(bits, ir.IntType(64))


@compiled(types.int64, 1, _first)
def first(mask: Mask) -> int:
    """The first lane in which the mask holds, or LANES if there is none."""
    return int(np.argmax(np.append(mask, True)))


@compiled(
    LANES_TYPE, 1, lambda builder, a: builder.fadd(a, ir.Constant(FLOATS, list(range(LANES))))
)
def counting(start: int) -> Lanes:
    """start, start + 1, and so on."""
    return np.arange(start, start + LANES, dtype=np.float32)


@compiled(LANES_TYPE, 1, intrinsic("rint.v16f32"))
def rounded(a: Lanes) -> Lanes:
    """To the nearest whole numbers."""
    return np.rint(a)


_BIAS = ir.Constant(INTEGERS, [127] * LANES)
_FRACTION_BITS = ir.Constant(INTEGERS, [23] * LANES)
"""The layout of a single-precision number (IEEE 754)."""


def _power_of_two(builder: ir.IRBuilder, a: ir.Value) -> ir.Value:
    biased = builder.add(builder.fptosi(a, INTEGERS), _BIAS)
    return builder.bitcast(builder.shl(biased, _FRACTION_BITS), FLOATS)


@compiled(LANES_TYPE, 1, _power_of_two)
def power_of_two(a: Lanes) -> Lanes:
    """For whole numbers from -126 to 127."""
    return np.exp2(a)


def _exponent(builder: ir.IRBuilder, a: ir.Value) -> ir.Value:
    biased = builder.lshr(builder.bitcast(a, INTEGERS), _FRACTION_BITS)
    return builder.sitofp(builder.sub(biased, _BIAS), FLOATS)


@compiled(LANES_TYPE, 1, _exponent)
def exponent(a: Lanes) -> Lanes:
    """The logarithm of positive numbers to base 2, rounded down."""
    return np.floor(np.log2(a))


_PLACE_BITS = 0xFFFF
_SIZE_BITS = 0x7FFF0000


def placed(a: Lanes, start: int) -> Lanes:
    """abs(a) to two digits, with start, start + 1 and so on in its last 16 bits.

    The largest of many such lanes then tells by `place_of` where it stood, without a search.
    """
    sizes = np.float32(a).view(np.int32) & _SIZE_BITS
    return (sizes | np.arange(start, start + LANES, dtype=np.int32)).view(np.float32)


def place_of(value: np.float32) -> int:
    """See `placed`."""
    return int(value.view(np.int32) & _PLACE_BITS)


type_callable(placed)(lambda _: lambda a, start: LANES_TYPE)
type_callable(place_of)(lambda _: lambda value: types.int64 if value == types.float32 else None)


@lower_builtin(placed, Vector, types.Integer)
def _placed(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    start = context.cast(builder, values[1], signature.args[1], types.int32)
    places = builder.add(spread(builder, start), ir.Constant(INTEGERS, list(range(LANES))))
    bits = builder.bitcast(values[0], INTEGERS)
    sizes = builder.and_(bits, ir.Constant(INTEGERS, [_SIZE_BITS] * LANES))
    return builder.bitcast(builder.or_(sizes, places), FLOATS)


@lower_builtin(place_of, types.float32)
def _place_of(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    bits = builder.zext(builder.bitcast(values[0], ir.IntType(32)), ir.IntType(64))
    return builder.and_(bits, ir.IntType(64)(_PLACE_BITS))
