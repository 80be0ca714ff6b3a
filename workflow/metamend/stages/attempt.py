"""Run a method in a process of its own, so that a crash or an overrun costs one table only."""

import logging
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any

import numpy as np

from metamend.errors import MetamendError
from metamend.imputers.base import Fill, Metadata
from metamend.imputers.run import run_method
from metamend.numerics import Array, stream
from metamend.stages.progress import log_progress

START_METHOD = os.environ.get(
    "METAMEND_START_METHOD", "fork" if sys.platform == "linux" else "spawn"
)
"""Forking is safe on Linux only. The variable lets the tests take the other path there."""
LONGEST_WAIT = 1e6
"""Seconds; `poll` overflows on much more."""


@dataclass
class Attempt:
    """A fill, or why there is none, and what it cost."""

    fill: Fill | None
    reason: str = ""
    seconds: float = 0.0
    peak_mb: float | None = None
    killed: bool = False
    """Whether something outside ended the process. With more memory it may succeed."""


def warm_up(method: str) -> None:
    """Load a method's compiled code once, outside its time budget; forked children inherit it."""
    rng = stream(0, "warm up")
    x = rng.normal(10, 1, (12, 8))
    x[[0, 3, 5], [0, 1, 2]] = np.nan
    run_method(method, x, side=Metadata(group=np.arange(12) % 2))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        wait([parent.sentinel])
        os._exit(1)


def _peak_mb() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def _work(
    pipe: Connection, method: str, function: Callable[..., Any], arguments: tuple[Any, ...]
) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if START_METHOD != "fork":
        warm_up(method)
    pipe.send("ready")
    start = time.perf_counter()
    try:
        result = Attempt(function(*arguments))
    except MetamendError as error:
        result = Attempt(None, str(error))
    except Exception as error:
        logging.exception("%s failed", method)
        result = Attempt(
            None, f"{type(error).__name__}: {error}", killed=isinstance(error, MemoryError)
        )
    result.seconds, result.peak_mb = time.perf_counter() - start, _peak_mb()
    pipe.send(result)


def _fill(method: str, x: Array, options: dict[str, Any], how: dict[str, Any]) -> Fill:
    return run_method(method, x, options, progress=log_progress(), **how)


@contextmanager
def _without_main() -> Iterator[None]:
    """A spawned child runs the main module again, which here is the job's whole script."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def attempt(method: str, x: Array, options: dict[str, Any], budget: float, **how: Any) -> Attempt:
    """`run_method`, given `budget` seconds."""
    return within(budget, method, _fill, method, x, options, how)


def within(budget: float, method: str, function: Callable[..., Any], *arguments: Any) -> Attempt:
    """Call a function that runs `method`, in a process that is ended after `budget` seconds."""
    context: Any = multiprocessing.get_context(START_METHOD)
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_work, args=(theirs, method, function, arguments), daemon=True)
    late = f"it passed its time budget of {budget:g} s"
    start = time.perf_counter()
    with _without_main():
        child.start()
    theirs.close()
    try:
        ours.recv()
        result = (
            ours.recv() if ours.poll(min(budget, LONGEST_WAIT)) else Attempt(None, late, budget)
        )
    except (EOFError, OSError):
        child.join()
        reason = f"its process ended with code {child.exitcode}, perhaps for lack of memory"
        return Attempt(None, reason, time.perf_counter() - start, killed=True)
    finally:
        child.kill()
        child.join()
        ours.close()
    return result if result.seconds <= budget else Attempt(None, late, result.seconds)
