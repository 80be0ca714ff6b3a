"""The time and memory of one call. A user's conda environment runs this too: no imports."""

import ctypes
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

_RESET_PEAK = "5"
"""Written to /proc/self/clear_refs, this sets the peak memory back to the present; see proc(5)."""
_at_first_call: dict[int, dict[str, float]] = {}
"""By process, its memory then. A later call reuses what the first has freed, so from its own start
it would seem to need none."""


@dataclass
class Cost:
    """It is known once the block of `measured` has ended."""

    seconds: float = 0.0
    peak_mb: float | None = None


def _memory() -> dict[str, float]:
    """Linux's figures for this process, in MB; none on another system."""
    try:
        lines = [line.split() for line in Path("/proc/self/status").read_text().splitlines()]
    except OSError:
        return {}
    return {line[0].rstrip(":"): int(line[1]) / 2**10 for line in lines if line[-1] == "kB"}


def _return_freed_memory() -> None:
    """A forked process inherits what its parent has freed, and would use that unseen."""
    with suppress(OSError, AttributeError, TypeError):  # Only glibc has malloc_trim(3).
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def measured(own_process: bool) -> Iterator[Cost]:
    """Measure a block. Memory that was held before it, and code that it loads, do not count.

    That takes a reset of the process's peak, so memory is measured only in a process of our own.
    """
    before = {}
    if own_process:
        if os.getpid() not in _at_first_call:
            _return_freed_memory()
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_text(_RESET_PEAK)
            before = _at_first_call.setdefault(os.getpid(), _memory())
    cost = Cost()
    start = time.perf_counter()
    yield cost
    cost.seconds = time.perf_counter() - start
    if "RssFile" in before:
        after = _memory()
        loaded_code = after["RssFile"] - before["RssFile"]
        cost.peak_mb = max(after["VmHWM"] - before["VmRSS"] - loaded_code, 0.0)
