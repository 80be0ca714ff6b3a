"""Check a user's options against the keyword-only parameters of the function that takes them."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from numbers import Integral, Real
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from metamend.errors import ConfigError, unknown


@dataclass(frozen=True)
class Within:
    """A closed range, and how to say it."""

    low: float
    high: float
    words: str


Count = Annotated[int, Within(1, math.inf, "a whole number of at least 1")]
Several = Annotated[int, Within(2, math.inf, "a whole number of at least 2")]
Share = Annotated[float, Within(0, 1, "a number from 0 to 1")]
Rate = Annotated[float, Within(1e-6, 0.9, "a number above 0 and at most 0.9")]
Positive = Annotated[float, Within(1e-12, math.inf, "a number above 0")]
NonNegative = Annotated[float, Within(0, math.inf, "a number of at least 0")]


def load(target: str) -> Callable[..., Any]:
    """The function that a registry names as `module:function` below this package."""
    module, name = target.split(":")
    return getattr(import_module(f"metamend.{module}"), name)


@cache
def parameters(function: Callable[..., Any]) -> dict[str, tuple[Any, Any]]:
    """Name, type hint and default of each keyword-only parameter."""
    hints = get_type_hints(function, include_extras=True)
    return {
        name: (hints[name], parameter.default)
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    }


def _accepts(hint: Any, value: Any) -> bool:
    origin = get_origin(hint)
    args = get_args(hint)
    if origin in (Union, UnionType):
        return any(_accepts(arg, value) for arg in args)
    if origin is Literal:
        return isinstance(value, str) and value in args
    if origin is Annotated:
        return _accepts(args[0], value) and args[1].low <= value <= args[1].high
    if hint in (int, float):
        return isinstance(value, Integral if hint is int else Real) and not isinstance(value, bool)
    return hint is Any or isinstance(value, origin or hint)


def _describe(hint: Any) -> str:
    origin = get_origin(hint)
    args = get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join(_describe(arg) for arg in args)
    if origin is Literal:
        return " or ".join(args)
    if origin is Annotated:
        return args[1].words
    words = {bool: "true or false", int: "a whole number", float: "a number", type(None): "null"}
    return words.get(hint, f"a {getattr(hint, '__name__', hint)}")


def check_options(function: Callable[..., Any], options: Mapping[str, Any], where: str) -> None:
    """Raise ConfigError for an option that `function` does not take, or a value out of range."""
    known = parameters(function)
    for name, value in options.items():
        if name not in known:
            raise ConfigError(f"{where}: {unknown('option', name, known)}")
        if not _accepts(known[name][0], value):
            raise ConfigError(f"{where}: {name} is {value!r}; give {_describe(known[name][0])}.")
