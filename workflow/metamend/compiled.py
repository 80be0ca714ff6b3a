"""Decorators for compiled loops whose machine code is cached between jobs."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    "error_model": "numpy",
}


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that kernels call. Keep it in their file: the cache watches only that.

    It is always inlined. Otherwise a kernel calls one build of it when freshly compiled and another
    when loaded from the cache, and the two round differently.
    """
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def uncounted(function: Callable[..., Any]) -> Callable[..., Any]:
    """A helper that runs once per cell. It counts no references, so it cannot make arrays."""
    options: dict[str, Any] = {**_OPTIONS, "_nrt": False, "forceinline": True}
    return numba.njit(**options)(function)


def _kind(argument: Any) -> Any:
    """What numba tells arguments apart by."""
    if isinstance(argument, tuple):
        return tuple(_kind(part) for part in argument)
    if isinstance(argument, np.ndarray):
        return argument.dtype, argument.ndim, argument.flags.num
    return type(argument)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls.

    Numba updates its cache index without a lock. Holding one here keeps the index whole when many
    jobs start at once, and lets all but the first load the code instead of compiling it.
    """
    dispatcher: Any = numba.njit(cache=True, **_OPTIONS)(function)
    lock = Path(dispatcher.stats.cache_path) / f"{function.__name__}.lock"
    ready: set[tuple[Any, ...]] = set()

    @wraps(function)
    def call(*args: Any) -> Any:
        key = _kind(args)
        if key in ready:
            return dispatcher(*args)
        with FileLock(lock):
            dispatcher.compile(tuple(numba.typeof(a) for a in args))
        ready.add(key)
        return dispatcher(*args)

    return call
