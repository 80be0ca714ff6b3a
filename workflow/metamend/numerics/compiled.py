"""Decorators for compiled loops whose machine code is cached between jobs."""

import hashlib
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock
from numba.extending import is_jitted

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
LOCK_SECONDS = 300
"""No kernel takes this long to compile, so a lock that is held longer was left behind."""


def _helpers_digest(function: Callable[..., Any]) -> str:
    """Of the other files whose code a kernel's module uses. numba's cache watches only its own."""
    helpers = filter(is_jitted, function.__globals__.values())
    files = {Path(each.py_func.__code__.co_filename) for each in helpers}
    files |= set(Path(__file__).with_name("lanes").glob("*.py"))
    code = b"".join(file.read_bytes() for file in sorted(files) if file.is_file())
    return hashlib.sha256(code).hexdigest()[:8]


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that kernels call.

    It is always inlined. Otherwise a kernel calls one build of it when freshly compiled and another
    when loaded from the cache, and the two round differently.
    """
    options: dict[str, Any] = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def uncounted(function: Callable[..., Any]) -> Callable[..., Any]:
    """A helper that runs once per cell. It counts no references, so it cannot make arrays.

    `_nrt` is private to numba, so pyproject.toml bounds numba's version.
    """
    options: dict[str, Any] = {**_OPTIONS, "_nrt": False, "forceinline": True}
    options["no_cpython_wrapper"] = True
    return numba.njit(**options)(function)


def _kind(argument: Any) -> Any:
    """What numba tells arguments apart by."""
    if isinstance(argument, tuple):
        return tuple(_kind(part) for part in argument)
    if isinstance(argument, np.ndarray):
        return argument.dtype, argument.ndim, argument.flags.num
    return type(argument)


@cache
def _announce() -> None:
    message = (
        "metamend is compiling its fast loops. Later runs use the cached code, if it can be stored."
    )
    logging.getLogger(__name__).info(message)
    if not logging.getLogger().handlers:
        print(message, file=sys.stderr)


@contextmanager
def _locked(path: Path) -> Iterator[bool]:
    """Whether the lock is held. Another user's lock file may not even open."""
    with ExitStack() as stack:
        held = False
        with suppress(OSError):
            stack.enter_context(FileLock(path, timeout=LOCK_SECONDS))
            held = True
        yield held


def kernel(function: Callable[..., Any], **more: Any) -> Callable[..., Any]:
    """Compile a function that Python calls.

    Numba updates its cache index without a lock. Holding one here keeps the index whole when many
    jobs start at once, and lets all but the first load the code instead of compiling it. Where the
    cache cannot be written or locked, each process compiles for itself.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    builds: dict[tuple[Any, ...], Any] = {}

    def build(types: tuple[Any, ...]) -> Any:
        # The cache's files are named by this.
        function.__qualname__ = f"{function.__name__}_{_helpers_digest(function)}"
        with suppress(RuntimeError, OSError):
            cached: Any = numba.njit(cache=True, **_OPTIONS, **more)(function)
            folder = Path(cached.stats.cache_path)
            with _locked(folder / f"{function.__name__}.lock") as held:
                if held:
                    if not any(folder.glob(f"*.{function.__qualname__}-*.nbi")):
                        _announce()
                    cached.compile(types)
                    return cached
        _announce()
        return numba.njit(**_OPTIONS, **more)(function)

    @wraps(function)
    def call(*args: Any) -> Any:
        if (key := _kind(args)) not in builds:
            builds[key] = build(tuple(numba.typeof(a) for a in args))
        return builds[key](*args)

    return call


def uncounted_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that counts no references. It compiles faster, but must be given its work arrays."""
    return kernel(function, _nrt=False)
