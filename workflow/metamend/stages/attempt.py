"""Run a method in a process of its own, so that a crash or an overrun costs one table only."""

import logging
import multiprocessing
import resource
import sys
import time
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from metamend.errors import MetamendError
from metamend.imputers.base import Fill, Side
from metamend.imputers.run import run_method
from metamend.numerics import Array, stream
from metamend.stages.progress import log_progress


@dataclass
class Attempt:
    """A fill, or why there is none, and what it cost."""

    fill: Fill | None
    reason: str = ""
    seconds: float = 0.0
    peak_mb: float | None = None


def warm_up(method: str) -> None:
    """Load a method's compiled code once, outside its time budget; the children inherit it."""
    rng = stream(0, "warm up")
    x = rng.normal(10, 1, (12, 8))
    x[[0, 3, 5], [0, 1, 2]] = np.nan
    run_method(method, x, side=Side(group=np.arange(12) % 2))


def _work(
    pipe: Connection, method: str, x: Array, options: dict[str, Any], how: dict[str, Any]
) -> None:
    start = time.perf_counter()
    try:
        result = Attempt(run_method(method, x, options, progress=log_progress(), **how))
    except MetamendError as error:
        result = Attempt(None, str(error))
    except Exception as error:
        logging.exception("%s failed", method)
        result = Attempt(None, f"{type(error).__name__}: {error}")
    result.seconds = time.perf_counter() - start
    unit = 2**20 if sys.platform == "darwin" else 2**10
    result.peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    pipe.send(result)


def attempt(method: str, x: Array, options: dict[str, Any], budget: float, **how: Any) -> Attempt:
    """`run_method`, given `budget` seconds."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_work, args=(theirs, method, x, options, how), daemon=True)
    late = f"it passed its time budget of {budget:g} s"
    start = time.perf_counter()
    child.start()
    theirs.close()
    try:
        result = ours.recv() if ours.poll(min(budget, 1e6)) else Attempt(None, late, budget)
    except (EOFError, OSError):
        child.join()
        reason = f"its process ended with code {child.exitcode}, perhaps for lack of memory"
        result = Attempt(None, reason, time.perf_counter() - start)
    finally:
        child.kill()
        child.join()
        ours.close()
    return result if result.seconds <= budget else Attempt(None, late, result.seconds)
