"""Run a method in a process of its own, so that a crash or an overrun costs one table only."""

import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import psutil

from metamend.errors import ImputationError, MetamendError
from metamend.imputers import find_method
from metamend.imputers.base import Imputation, Metadata
from metamend.imputers.progress import log_progress
from metamend.imputers.run import run_method
from metamend.numerics import Array, stream

START_METHOD = os.environ.get(
    "METAMEND_START_METHOD", "fork" if sys.platform == "linux" else "spawn"
)
"""Forking is safe on Linux only. The variable lets the tests take the other path there."""
LONGEST_WAIT = 1e6
"""Seconds; `poll` overflows on much more."""
LAST_LINES = 3
LAST_BYTES = 20_000
"""Of what a method prints, this much goes into the record of a failure, and into the log."""


@dataclass
class Attempt:
    """An imputation, or why there is none, and what it cost."""

    imputation: Any
    """What the function returned, which is an Imputation for `attempt`; None after a failure."""
    reason: str = ""
    seconds: float = 0.0
    peak_mb: float | None = None
    killed: bool = False
    """Whether something outside ended the process. With more memory it may succeed."""


def warm_up(method: str) -> None:
    """Load a method's compiled code once, outside its time budget; forked children inherit it."""
    if find_method(method).own:
        return  # Its crash must not be the job's.
    rng = stream(0, "warm up")
    x = rng.normal(10, 1, (12, 8))
    x[[0, 3, 5], [0, 1, 2]] = np.nan
    run_method(method, x, metadata=Metadata(group=np.arange(12) % 2))


def _kill_children(pid: int) -> None:
    """Such as the Rscript of a user's method."""
    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                process.kill()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        wait([parent.sentinel])
        _kill_children(os.getpid())
        os._exit(1)


def _peak_mb() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    peaks = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return max(peak.ru_maxrss for peak in peaks) / (2**20 if sys.platform == "darwin" else 2**10)


def _work(
    pipe: Connection,
    scratch: str,
    method: str,
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    tempfile.tempdir = scratch  # The parent removes it, even if this process is killed.
    printed = Path(scratch, "printed").open("w", buffering=1, errors="replace")  # noqa: SIM115
    sys.stdout = sys.stderr = printed
    for descriptor in (1, 2):
        os.dup2(printed.fileno(), descriptor)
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
    result.seconds = time.perf_counter() - start
    result.peak_mb = _peak_mb()
    pipe.send(result)


def _impute(method: str, x: Array, options: dict[str, Any], how: dict[str, Any]) -> Imputation:
    return run_method(method, x, options, progress=log_progress(), **how)


@contextmanager
def _without_main() -> Iterator[None]:
    """A spawned child runs the main module again, which here is the job's whole script."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def attempt(method: str, x: Array, options: dict[str, Any], budget: float, **how: Any) -> Attempt:
    """`run_method`, given `budget` seconds."""
    result = within(budget, method, _impute, method, x, options, how)
    if result.imputation:  # A user's method is timed as ours are: without starting R, or importing.
        result.seconds = result.imputation.details.get("seconds", result.seconds)
    return result


def within(budget: float, method: str, function: Callable[..., Any], *arguments: Any) -> Attempt:
    """Call a function that runs `method`, in a process that is ended after `budget` seconds."""
    context: Any = multiprocessing.get_context(START_METHOD)
    ours, theirs = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as scratch, ours:
        child = context.Process(target=_work, args=(theirs, scratch, method, function, arguments))
        with _without_main():
            child.start()
        theirs.close()
        result = _wait_for(child, ours, budget)
        printed = _printed(Path(scratch, "printed"))
    if printed:
        logging.info("%s printed:\n%s", method, "\n".join(printed))
        if result.reason and printed[-1] not in result.reason:
            result.reason += f"; its last words: {' '.join(printed[-LAST_LINES:])}"
    return result


def _wait_for(child: Any, pipe: Connection, budget: float) -> Attempt:
    late = f"it passed its time budget of {budget:g} s"
    start = time.perf_counter()
    try:
        pipe.recv()
        if not pipe.poll(min(budget, LONGEST_WAIT)):
            return Attempt(None, late, budget)
        result = pipe.recv()
        return result if result.seconds <= budget else Attempt(None, late, result.seconds)
    except (EOFError, OSError):
        child.join()
        killed = child.exitcode < 0 and -child.exitcode == signal.SIGKILL
        reason = f"its process ended with code {child.exitcode}"
        if killed:
            reason += ", perhaps for lack of memory"
        return Attempt(None, reason, time.perf_counter() - start, killed=killed)
    finally:
        if child.is_alive():
            _kill_children(child.pid)
        child.kill()
        child.join()


def _printed(path: Path) -> list[str]:
    if not path.exists():
        return []
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - LAST_BYTES, 0))
        lines = file.read().decode(errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()]


def retry_if_killed(result: Attempt, method: str, last_attempt: bool) -> None:
    """Fail the job, which Snakemake then starts again with more memory."""
    if result.killed and not last_attempt:
        raise ImputationError(f"{method}: {result.reason}. The job will be tried again.")
