"""What every script of the workflow shares: its log, its settings, and where it writes."""

import errno
import gc
import json
import logging
import os
import signal
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from metamend.job.publishing import publish, undate

from metamend.errors import InputError, MetamendError
from metamend.paths import FULL_DISK, INTERRUPTED, STOPPED, checksum

_NO_SPACE = (errno.ENOSPC, errno.EDQUOT)


def _stop(reason: str) -> NoReturn:
    logging.error("%s%s", STOPPED, reason)
    sys.exit(f"metamend: {reason}")


def _interrupted(number: int, frame: object) -> NoReturn:
    if logging.getLogger().handlers:
        logging.error("%s%s", STOPPED, INTERRUPTED)
    sys.exit(128 + number)


# Scripts import this module first, so that these hold for their other imports, which are most of a
# short job's time. The collector finds nothing to free there: pandas loads in 70% of the time.
gc.set_threshold(100_000)
# BLAS starts its threads as it loads, and they would spin for a fifth of a second.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
signal.signal(signal.SIGINT, _interrupted)
signal.signal(signal.SIGTERM, _interrupted)


@contextmanager
def logged(snakemake: Any) -> Iterator[None]:
    """Send messages to the job's log. An error of ours ends the job with its message alone."""
    logging.basicConfig(
        filename=snakemake.log[0],
        filemode="w",
        level=logging.INFO,
        format="%(asctime)s %(message)s",
        encoding="utf-8",
    )
    logging.raiseExceptions = False  # On a full disk, each line would print a traceback.
    logging.captureWarnings(True)
    warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)
    logging.info("started")
    try:
        yield
    except MetamendError as error:
        _stop(str(error))
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _NO_SPACE:
            _stop(FULL_DISK)
        logging.exception("failed")
        logging.error("%s%s: %s", STOPPED, type(error).__name__, error)
        raise
    logging.info("done")
    gc.freeze()  # Or the collector would search every object as Python exits.


@dataclass
class RunningJob:
    """A job while it runs. It writes into a scratch copy of results/, which is published last."""

    snakemake: Any
    settings: dict[str, Any]
    checksums: dict[str, str]
    """The user's files that it may read, with the SHA-256 that each had at planning."""
    results: Path
    scratch: Path
    machine_fault: bool = False
    """A script sets this to have the next run try the job again."""

    def staged(self, path: str | Path) -> Path:
        """Return the place at which to write a file or folder of results/."""
        return self.scratch / Path(path).relative_to(self.results)

    def output(self, name: str) -> Path:
        """Return the place at which to write one of the rule's outputs."""
        return self.staged(self.snakemake.output[name])

    @property
    def dataset_folder(self) -> Path:
        """The place at which to write the dataset's files that the rule cannot declare."""
        return self.scratch / self.snakemake.wildcards.dataset

    def warn(self, text: str) -> None:
        """Say something of the dataset in the log and on the terminal, though the job goes on."""
        line = f"{self.snakemake.wildcards.dataset}: {text}"
        logging.warning("%s", line)
        print(f"WARNING {line}", file=sys.stderr)


@contextmanager
def running(snakemake: Any) -> Iterator[RunningJob]:
    """Run a job, and publish what it wrote only if its settings file still vouches for it.

    A job outlives a Snakemake that was killed. If a later run has other settings by then, it has
    removed this job's file.
    """
    from metamend.numerics import keep_freed_memory  # It loads numpy, which takes a while.

    file = Path(snakemake.input.settings)
    results = file.parents[3]
    with logged(snakemake), tempfile.TemporaryDirectory(prefix="partial-", dir=file.parent) as path:
        keep_freed_memory()
        undate(snakemake.input, results)
        written_at = _stamp(file)
        record = json.loads(file.read_bytes())
        job = RunningJob(snakemake, record["settings"], record["files"], results, Path(path))
        try:
            with _unchanged(job.checksums):
                yield job
        finally:
            if _stamp(file) != written_at:
                _stop("A later run has overtaken this job, which therefore keeps nothing.")
        publish(job.scratch, results, snakemake.output, file.parent, job.machine_fault)


def _stamp(file: str | Path) -> tuple[int, int] | None:
    """Return what changes when a file is written to or replaced, even if that is undone."""
    try:
        status = os.stat(file)
    except FileNotFoundError:
        return None
    return status.st_ctime_ns, status.st_ino


@contextmanager
def _unchanged(checksums: dict[str, str]) -> Iterator[None]:
    """Fail unless each file holds the planned bytes from the start of the block to its end."""

    def refuse(changed: list[str]) -> None:
        if changed:
            raise InputError(f"{changed[0]} has changed since the run was started. Start it again.")

    before = {file: _stamp(file) for file in checksums}
    refuse([file for file, sha in checksums.items() if not before[file] or checksum(file) != sha])
    yield
    refuse([file for file in checksums if _stamp(file) != before[file]])
