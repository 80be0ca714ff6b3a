"""Run a method in a process of its own, so that a crash or an overrun costs one table only."""

import errno
import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from metamend.errors import MetamendError
from metamend.imputers import Use, find_method, name_of
from metamend.imputers.base import Metadata
from metamend.imputers.run import run_method
from metamend.numerics import single_blas, stream
from metamend.paths import START_METHOD

LONGEST_WAIT = 1e6
"""Seconds; `poll` overflows on much more."""
LAST_LINES = 3
LAST_BYTES = 20_000
"""Of what a method prints, this much goes into the record of a failure, and into the log."""
MACHINE_FAULTS = (
    *(os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.ENOMEM)),
    *("MemoryError", "SIGKILL", "cannot allocate vector"),
)
"""How the system, Python, joblib and R say that the disk or the memory ran out."""
_LATE = "it passed its time budget"


@dataclass
class Attempt:
    """What a function returned, or why it failed."""

    result: Any
    reason: str = ""
    seconds: float = 0.0

    @property
    def machine_fault(self) -> bool:
        """Whether the machine is to blame, so that another try may succeed."""
        return any(words in self.reason for words in MACHINE_FAULTS)

    @property
    def remedy(self) -> str:
        """What the user can do about the failure, as a sentence; empty if nothing is known."""
        if self.machine_fault:
            return "The machine ran out of memory or disk space. Free some, and run again."
        return "Raise `time_budget`." if self.reason.startswith(_LATE) else ""


def warm_up(use: Use) -> None:
    """Load a method's compiled code once, outside its time budget; forked children inherit it."""
    if find_method(use).own:
        # Its crash must not be the job's. But each child would take long to find BLAS.
        with single_blas():
            return
    x = stream(0, "warm up").normal(10, 1, (12, 8))
    x[[0, 3, 5], [0, 1, 2]] = np.nan
    run_method(use, x, metadata=Metadata(group=np.arange(12) % 2))


def attempt(function: Callable[[], Any], budget: float) -> Attempt:
    """Call a function in this process. It cannot be stopped, but an overrun counts as a failure."""
    start = time.perf_counter()
    try:
        done = Attempt(function())
    except MetamendError as error:
        done = Attempt(None, str(error))
    except Exception as error:
        logging.getLogger(__name__).info("the method failed", exc_info=True)
        done = Attempt(None, f"{type(error).__name__}: {error}")
    done.seconds = time.perf_counter() - start
    return done if done.seconds <= budget else _late(budget)


def _late(budget: float) -> Attempt:
    return Attempt(None, f"{_LATE} of {budget:g} s", budget)


def in_workers(
    use: Use, functions: Iterable[Callable[[], Any]], budget: float, at_once: int = 1
) -> Iterator[Attempt]:
    """Call functions that run the method `use` in workers, with `budget` seconds for each.

    The attempts come in the order of the functions. A worker goes on to another function only if
    the method is ours and succeeded. A user's code might keep something from the table before.
    """
    functions = list(functions)
    running: deque[_Worker] = deque()

    def start(number: int, idle: _Worker | None = None) -> None:
        running.append(idle or _Worker(use, functions, number, budget))
        running[-1].start(number)

    try:
        for number in range(min(at_once, len(functions))):
            start(number)
        for number in range(at_once, at_once + len(functions)):
            done = running[0].finish()
            more = number < len(functions)
            goes_on = more and not done.reason and not running[0].is_own
            if not goes_on:
                running.popleft().close()
            # Nothing new starts before this, since the caller may run further tables meanwhile.
            yield done
            if more:
                start(number, running.popleft() if goes_on else None)
    finally:
        for worker in running:
            worker.close()


def within(budget: float, use: Use, function: Callable[[], Any]) -> Attempt:
    """The same for a single function."""
    [done] = in_workers(use, [function], budget)
    return done


class _Worker:
    """A process for some of the functions. Its temporary folder goes even if it is killed."""

    def __init__(
        self, use: Use, functions: list[Callable[[], Any]], first: int, budget: float
    ) -> None:
        self.name = name_of(use)
        self.is_own = find_method(use).own
        self.budget = budget
        self.scratch = tempfile.TemporaryDirectory()
        self.printed = Path(self.scratch.name, "printed")
        self.printed.touch()
        context: Any = multiprocessing.get_context(START_METHOD)
        self.pipe, theirs = context.Pipe()
        # Where nothing is forked, these are pickled.
        numbers = [first] if self.is_own else range(first, len(functions))
        arguments = (theirs, self.printed, use, {n: functions[n] for n in numbers}, budget)
        self.process = context.Process(target=_work, args=arguments)
        with _without_main():
            self.process.start()
        theirs.close()

    def start(self, number: int) -> None:
        """Have it call that function."""
        with suppress(OSError):  # It has died, and `finish` will say how.
            self.pipe.send(number)

    def finish(self) -> Attempt:
        """Wait for the result, and add the worker's last words to a failure."""
        done = self._wait()
        printed = _last_lines(self.printed)
        os.truncate(self.printed, 0)
        if printed:
            logging.info("%s printed:\n%s", self.name, "\n".join(printed))
            if done.reason and printed[-1] not in done.reason:
                done.reason += f"; its last words: {' '.join(printed[-LAST_LINES:])}"
        return done

    def _wait(self) -> Attempt:
        start = time.time()
        try:
            start = self.pipe.recv()
            left = max(start + self.budget - time.time(), 0)
            if self.pipe.poll(min(left, LONGEST_WAIT)):
                return self.pipe.recv()
            return _late(self.budget)
        except (EOFError, OSError):
            self.process.join()
        code = self.process.exitcode
        reason = f"its process ended with code {code}"
        if code < 0 and -code == signal.SIGKILL:
            reason = "its process was killed (SIGKILL), perhaps for lack of memory"
        return Attempt(None, reason, time.time() - start)

    def close(self) -> None:
        """End the process and all that it started."""
        if self.is_own and self.process.is_alive():  # Our methods start no programs.
            _kill_children(self.process.pid)
        self.process.kill()
        self.process.join()
        self.pipe.close()
        self.scratch.cleanup()


def _work(
    pipe: Connection,
    printed: Path,
    use: Use,
    functions: dict[int, Callable[[], Any]],
    budget: float,
) -> None:
    # The job ends its workers. If they ended first, Ctrl-C would count as the method's failure.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: None)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    tempfile.tempdir = os.environ["TMPDIR"] = str(printed.parent)
    sys.stdout = sys.stderr = printed.open("a", buffering=1, errors="replace")
    for descriptor in (1, 2):
        os.dup2(sys.stdout.fileno(), descriptor)
    if START_METHOD != "fork":
        warm_up(use)
    with suppress(EOFError):
        while True:
            function = functions[pipe.recv()]
            pipe.send(time.time())
            pipe.send(attempt(function, budget))


def _kill_children(pid: int) -> None:
    """Such as the Rscript of a user's method."""
    import psutil  # Only a job needs it, and `benchmark` must load without Unix.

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


@contextmanager
def _without_main() -> Iterator[None]:
    """A spawned child runs the main module again, which here is the job's whole script."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _last_lines(path: Path) -> list[str]:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - LAST_BYTES, 0))
        lines = file.read().decode(errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()]
