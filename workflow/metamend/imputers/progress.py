"""Progress lines for a job's log."""

import logging
import time
from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""It is called with a task, the steps that are done, and all its steps."""


def log_progress(every: float = 15.0) -> Progress:
    """A progress callback that logs at most once in `every` seconds."""
    last = time.monotonic()

    def report(task: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= every:
            last = time.monotonic()
            logging.info("%s: %d of %d", task, done, total)

    return report
