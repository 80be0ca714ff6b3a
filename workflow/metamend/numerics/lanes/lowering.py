"""How numba and LLVM see lanes and masks, and the operators on them."""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16
"""As many as the widest registers hold."""
Function = TypeVar("Function", bound=Callable[..., Any])


class Vector(types.Type):
    """numba's type for lanes or a mask."""

    def __init__(self, name: str, element: ir.Type) -> None:
        super().__init__(name)
        self.element = element


LANES_TYPE = Vector("lanes", ir.FloatType())
MASK_TYPE = Vector("mask", ir.IntType(1))
FLOATS = ir.VectorType(ir.FloatType(), LANES)
INTEGERS = ir.VectorType(ir.IntType(32), LANES)


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(kind.element, LANES))


def spread(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """A vector with the value in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, LANES), None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(INTEGERS, None))


def as_vector(context: Any, builder: ir.IRBuilder, kind: Any, value: ir.Value) -> ir.Value:
    """A number stands for lanes that all hold it."""
    if isinstance(kind, Vector):
        return value
    return spread(builder, context.cast(builder, value, kind, types.float32))


def compiled(result: Any, arity: int, build: Callable[..., Any]) -> Callable[[Function], Function]:
    """In a kernel, the function is the instructions that `build` makes from its arguments."""

    def define(function: Function) -> Function:
        ours = function.__module__ == __package__

        def check(*kinds: Any) -> Any:
            return result if ours or any(isinstance(kind, Vector) for kind in kinds) else None

        typers = (lambda a: check(a), lambda a, b: check(a, b), lambda a, b, c: check(a, b, c))
        type_callable(function)(lambda context: typers[arity - 1])

        def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            return build(builder, *(as_vector(context, builder, *pair) for pair in pairs))

        if ours:
            lower_builtin(function, *[types.Any] * arity)(lower)
        else:
            lower_builtin(function, *[Vector] * arity)(lower)
            if arity == 2:
                lower_builtin(function, Vector, types.Number)(lower)
                lower_builtin(function, types.Number, Vector)(lower)
        return function

    return define


def intrinsic(name: str, result: ir.Type = FLOATS) -> Callable[..., Any]:
    """A call of one of LLVM's own functions."""

    def call(builder: ir.IRBuilder, *values: ir.Value) -> ir.Value:
        signature = ir.FunctionType(result, [value.type for value in values])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}")
        return builder.call(function, values)

    return call


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        compiled(LANES_TYPE, 2, getattr(ir.IRBuilder, _instruction))(
            getattr(operator, _prefix + _name)
        )
for _name, _sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    compiled(MASK_TYPE, 2, _comparison(_sign))(getattr(operator, _name))
compiled(MASK_TYPE, 2, ir.IRBuilder.and_)(operator.and_)
compiled(MASK_TYPE, 2, ir.IRBuilder.or_)(operator.or_)
compiled(LANES_TYPE, 1, ir.IRBuilder.fneg)(operator.neg)
compiled(LANES_TYPE, 1, intrinsic("fabs.v16f32"))(abs)


def pointer(context: Any, builder: ir.IRBuilder, kinds: Any, values: Any, length: int) -> ir.Value:
    """Point to `length` numbers of the array values[0], from the index values[1] on.

    Under NUMBA_BOUNDSCHECK, the first and the last of them must lie within one row.
    """
    array = context.make_array(kinds[0])(context, builder, values[0])
    places = [(values[1], kinds[1])]
    if isinstance(kinds[1], types.Tuple | types.UniTuple):
        places = list(zip(cgutils.unpack_tuple(builder, values[1]), kinds[1].types, strict=True))
    index = [context.cast(builder, *place, types.intp) for place in places]
    checked = context.enable_boundscheck
    if checked:
        last = [*index[:-1], builder.add(index[-1], index[-1].type(length - 1))]
        cgutils.get_item_pointer(context, builder, kinds[0], array, last, boundscheck=True)
    return cgutils.get_item_pointer(context, builder, kinds[0], array, index, boundscheck=checked)


def fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Combine the two halves of the lanes until one is left."""

    def build(builder: ir.IRBuilder, a: ir.Value) -> ir.Value:
        for half in (8, 4, 2, 1):
            swapped = ir.Constant(INTEGERS, [lane ^ half for lane in range(LANES)])
            a = combine(builder, a, builder.shuffle_vector(a, a, swapped))
        return builder.extract_element(a, ir.IntType(32)(0))

    return build
