"""What every script of the workflow shares: its log, and its settings files."""

import gc
import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from metamend.errors import InputError, MetamendError
from metamend.numerics import keep_freed_memory
from metamend.paths import STOPPED, checksum

# Most of a short job's time goes to imports and to exit, where the collector finds nothing to free.
# With this threshold pandas loads in 70% of the time, so scripts import this module first.
gc.set_threshold(100_000)


def _records(snakemake: Any) -> list[dict[str, Any]]:
    return [json.loads(Path(file).read_bytes()) for file in snakemake.input.get("settings", [])]


def planned_files(snakemake: Any) -> dict[str, str]:
    """The user's files that the job may read, with the SHA-256 that each had at planning."""
    return {file: sha for record in _records(snakemake) for file, sha in record["files"].items()}


@contextmanager
def _unchanged(digests: dict[str, str]) -> Iterator[None]:
    """Fail unless each file holds the planned bytes from the start of the block to its end.

    An edit that is undone in between still moves the time of the file's last change.
    """

    def stamps() -> dict[str, tuple[int, int]]:
        return {file: (os.stat(file).st_ctime_ns, os.stat(file).st_ino) for file in digests}

    def refuse(changed: list[str]) -> None:
        if changed:
            raise InputError(f"{changed[0]} has changed since the run was started. Start it again.")

    refuse([file for file in digests if not os.path.isfile(file)])
    before = stamps()
    refuse([file for file, planned in digests.items() if checksum(file) != planned])
    yield
    refuse([file for file, stamp in stamps().items() if stamp != before[file]])


@contextmanager
def running(snakemake: Any) -> Iterator[list[dict[str, Any]]]:
    """Yield the settings of each file in the input `settings`, and send messages to the log.

    The user's files must be the ones that the settings vouch for. An error of ours ends the job
    with its message alone.
    """
    logging.basicConfig(
        filename=snakemake.log[0],
        filemode="w",
        level=logging.INFO,
        format="%(asctime)s %(message)s",
        encoding="utf-8",
    )
    logging.captureWarnings(True)
    warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)
    logging.info("started")
    keep_freed_memory()
    try:
        records = _records(snakemake)
        with _unchanged(planned_files(snakemake)):
            yield [record["settings"] for record in records]
    except MetamendError as error:
        logging.error("%s%s", STOPPED, error)
        sys.exit(f"metamend: {error}")
    except Exception as error:
        logging.exception("failed")
        logging.error("%s%s: %s", STOPPED, type(error).__name__, error)
        raise
    logging.info("done")
    gc.freeze()


def warn(text: str) -> None:
    """Say something in the log and on the terminal, though the job goes on."""
    logging.warning("%s", text)
    print(f"WARNING {text}", file=sys.stderr)
