"""Why a job failed, and what to do about it."""

import re
import shutil
from pathlib import Path

_MORE_MEMORY = "Give it more memory with --set-resources {rule}:mem_mb=MEGABYTES."
BY_STATUS = {
    "TIMEOUT": (
        "It ran out of time (TIMEOUT). Give it more with --set-resources {rule}:runtime=MINUTES."
    ),
    "OUT_OF_MEMORY": f"It ran out of memory (OUT_OF_MEMORY). {_MORE_MEMORY}",
    "CANCELLED": "It was cancelled (CANCELLED). Start the run again.",
    "PREEMPTED": "Another job took its place (PREEMPTED). Start the run again.",
    "NODE_FAIL": "Its node failed (NODE_FAIL). Start the run again.",
}
"""By SLURM's name for a job's fate."""
_ROOM_FOR_A_LOG = 2**20
"""Bytes. With fewer free, a job may not have been able to log why it failed."""


def failure(rule: str, logs: list[str], from_scheduler: str) -> str:
    """Word a failure by the scheduler's reason, or else the job's. One that gave none was killed.

    Args:
        rule: The job's rule.
        logs: Its log files, as Snakemake lists them.
        from_scheduler: What the executor said of it, if anything.
    """
    # Snakemake imports every logger as it starts, before the workflow can choose its own metamend.
    from metamend.paths import FULL_DISK, INTERRUPTED, STOPPED

    paths = [Path(str(log).split(" (")[0]) for log in logs]
    text = paths[0].read_text("utf-8", "replace") if paths and paths[0].is_file() else ""
    status = re.search(r"status is: '(\w+)", from_scheduler)
    if status and status[1] in BY_STATUS:
        cause = BY_STATUS[status[1]].format(rule=rule)
    elif from_scheduler and not status:
        cause = from_scheduler.strip()  # It was not submitted, so any log is an earlier run's.
    elif STOPPED in text:
        cause = text.rpartition(STOPPED)[2].strip()
    elif shutil.disk_usage(".").free < _ROOM_FOR_A_LOG:
        cause = FULL_DISK
    elif text:
        cause = f"It was killed, perhaps for lack of memory. {_MORE_MEMORY.format(rule=rule)}"
    else:
        cause = f"It ended before it could write its log. {from_scheduler}".strip()
    if cause == INTERRUPTED:
        return "The run was interrupted. Finished results are kept."
    where = ", ".join(map(str, paths)) or ".snakemake/log"
    return f"FAILED in {rule}: {cause}\n  The log is {where}. Finished results are kept."
