"""Sixteen single-precision numbers as one value in a kernel, for the processor's vector unit.

The compiler vectorises a long, plain loop by itself. It does poorly on loops of a hundred numbers,
where its scalar remainder takes most of the time, and it never keeps several rows in registers or
vectorises a search. Those loops are written in lanes, on rows that `padded` has filled up with 0.

Lanes take + - * / and abs with each other and with numbers. A comparison gives a mask, which takes
& and |. LLVM maps all of it to whatever the processor has. Each function's body says what it does,
and is what runs under NUMBA_DISABLE_JIT. No index is checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_jitable, register_model, type_callable

from metamend.numerics import Array

LANES = 16
"""As many as the widest registers hold."""
Lanes = Any
Mask = Any
Function = TypeVar("Function", bound=Callable[..., Any])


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


class _Vector(types.Type):
    def __init__(self, name: str, element: ir.Type) -> None:
        super().__init__(name)
        self.element = element


_LANES = _Vector("lanes", ir.FloatType())
_MASK = _Vector("mask", ir.IntType(1))
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(kind.element, LANES))


def _as_vector(context: Any, builder: ir.IRBuilder, kind: Any, value: ir.Value) -> ir.Value:
    """A number stands for lanes that all hold it."""
    if isinstance(kind, _Vector):
        return value
    single = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_FLOATS, None), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(_INTEGERS, None))


def _compiled(result: Any, arity: int, build: Callable[..., Any]) -> Callable[[Function], Function]:
    """In a kernel, the function is the instructions that `build` makes from its arguments."""

    def define(function: Function) -> Function:
        ours = function.__module__ == __name__

        def check(*kinds: Any) -> Any:
            return result if ours or any(isinstance(kind, _Vector) for kind in kinds) else None

        typers = (lambda a: check(a), lambda a, b: check(a, b), lambda a, b, c: check(a, b, c))
        type_callable(function)(lambda context: typers[arity - 1])

        def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            return build(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        if ours:
            lower_builtin(function, *[types.Any] * arity)(lower)
        else:
            lower_builtin(function, *[_Vector] * arity)(lower)
            if arity == 2:
                lower_builtin(function, _Vector, types.Number)(lower)
                lower_builtin(function, types.Number, _Vector)(lower)
        return function

    return define


def _intrinsic(name: str, result: ir.Type = _FLOATS) -> Callable[..., Any]:
    def call(builder: ir.IRBuilder, *values: ir.Value) -> ir.Value:
        signature = ir.FunctionType(result, [value.type for value in values])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}")
        return builder.call(function, values)

    return call


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _compiled(_LANES, 2, getattr(ir.IRBuilder, _instruction))(
            getattr(operator, _prefix + _name)
        )
for _name, _sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _compiled(_MASK, 2, _comparison(_sign))(getattr(operator, _name))
_compiled(_MASK, 2, ir.IRBuilder.and_)(operator.and_)
_compiled(_MASK, 2, ir.IRBuilder.or_)(operator.or_)
_compiled(_LANES, 1, ir.IRBuilder.fneg)(operator.neg)
_compiled(_LANES, 1, _intrinsic("fabs.v16f32"))(abs)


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


type_callable(load)(lambda _: lambda array, index: _LANES if _holds_lanes(array) else None)
type_callable(number)(lambda _: lambda array, index: types.float32 if _holds_lanes(array) else None)
type_callable(store)(lambda _: lambda array, index, a: types.none if _holds_lanes(array) else None)


def _pointer(context: Any, builder: ir.IRBuilder, kinds: Any, values: Any) -> ir.Value:
    array = context.make_array(kinds[0])(context, builder, values[0])
    places = [(values[1], kinds[1])]
    if isinstance(kinds[1], types.Tuple | types.UniTuple):
        places = list(zip(cgutils.unpack_tuple(builder, values[1]), kinds[1].types, strict=True))
    index = [context.cast(builder, *place, types.intp) for place in places]
    return cgutils.get_item_pointer(context, builder, kinds[0], array, index)


@lower_builtin(number, types.Array, types.Any)
def _number(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    return builder.load(_pointer(context, builder, signature.args, values))


@lower_builtin(load, types.Array, types.Any)
def _load(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    start = _pointer(context, builder, signature.args, values)
    return builder.load(builder.bitcast(start, _FLOATS.as_pointer()), align=4)


@lower_builtin(store, types.Array, types.Any, types.Any)
def _store(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    vector = _as_vector(context, builder, signature.args[2], values[2])
    start = _pointer(context, builder, signature.args, values)
    builder.store(vector, builder.bitcast(start, _FLOATS.as_pointer()), align=4)
    return context.get_dummy_value()


@_compiled(_LANES, 1, lambda builder, a: a)
def every(value: float) -> Lanes:
    """The same number in all lanes."""
    return np.float32(value)  # It broadcasts, and += cannot write into it.


@_compiled(_LANES, 3, ir.IRBuilder.select)
def where(mask: Mask, a: Lanes, b: Lanes) -> Lanes:
    """`a` where the mask holds, and else `b`."""
    return np.where(mask, a, b)


@_compiled(_LANES, 2, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
def minimum(a: Lanes, b: Lanes) -> Lanes:
    """Lane by lane; `b` if either is NaN."""
    return where(a < b, a, b)


@_compiled(_LANES, 2, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
def maximum(a: Lanes, b: Lanes) -> Lanes:
    """Lane by lane; `b` if either is NaN."""
    return where(a > b, a, b)


@_compiled(_LANES, 1, _intrinsic("sqrt.v16f32"))
def sqrt(a: Lanes) -> Lanes:
    """Lane by lane."""
    return np.sqrt(a)


def _fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Combine the two halves of the lanes until one is left."""

    def build(builder: ir.IRBuilder, a: ir.Value) -> ir.Value:
        for half in (8, 4, 2, 1):
            swapped = ir.Constant(_INTEGERS, [lane ^ half for lane in range(LANES)])
            a = combine(builder, a, builder.shuffle_vector(a, a, swapped))
        return builder.extract_element(a, ir.IntType(32)(0))

    return build


@_compiled(types.float32, 1, _fold(ir.IRBuilder.fadd))
def total(a: Lanes) -> Any:
    """The sum of the lanes."""
    return np.broadcast_to(a, LANES).sum()


@_compiled(
    types.float32,
    1,
    _fold(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)),
)
def largest(a: Lanes) -> Any:
    """Of lanes without NaN."""
    return a.max()


def _first(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    bits = builder.cttz(builder.bitcast(mask, ir.IntType(LANES)), ir.IntType(1)(0))
    return builder.zext(bits, ir.IntType(64))


@_compiled(types.int64, 1, _first)
def first(mask: Mask) -> int:
    """The first lane in which the mask holds, or LANES if there is none."""
    return int(np.argmax(np.append(mask, True)))


def lane(a: Lanes, index: int) -> Any:
    """One of the numbers."""
    return np.broadcast_to(a, LANES)[index]


type_callable(lane)(lambda _: lambda a, index: types.float32)
lower_builtin(lane, _Vector, types.Integer)(lambda _, builder, __, a: builder.extract_element(*a))


@_compiled(_LANES, 1, lambda builder, a: builder.fadd(a, ir.Constant(_FLOATS, list(range(LANES)))))
def counting(start: int) -> Lanes:
    """start, start + 1, and so on."""
    return np.arange(start, start + LANES, dtype=np.float32)


@_compiled(_LANES, 1, _intrinsic("rint.v16f32"))
def rounded(a: Lanes) -> Lanes:
    """To the nearest whole numbers."""
    return np.rint(a)


_BIAS = ir.Constant(_INTEGERS, [127] * LANES)
_FRACTION_BITS = ir.Constant(_INTEGERS, [23] * LANES)
"""The layout of a single-precision number (IEEE 754)."""


def _power_of_two(builder: ir.IRBuilder, a: ir.Value) -> ir.Value:
    biased = builder.add(builder.fptosi(a, _INTEGERS), _BIAS)
    return builder.bitcast(builder.shl(biased, _FRACTION_BITS), _FLOATS)


@_compiled(_LANES, 1, _power_of_two)
def power_of_two(a: Lanes) -> Lanes:
    """For whole numbers from -126 to 127."""
    return np.exp2(a)


def _exponent(builder: ir.IRBuilder, a: ir.Value) -> ir.Value:
    biased = builder.lshr(builder.bitcast(a, _INTEGERS), _FRACTION_BITS)
    return builder.sitofp(builder.sub(biased, _BIAS), _FLOATS)


@_compiled(_LANES, 1, _exponent)
def exponent(a: Lanes) -> Lanes:
    """The logarithm of positive numbers to base 2, rounded down."""
    return np.floor(np.log2(a))
