"""What every script of the workflow shares: its log, and its settings files."""

import gc
import json
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from metamend.errors import MetamendError
from metamend.numerics import keep_freed_memory

STOPPED = "STOPPED: "
"""Starts the line of a log that says why its job failed."""

# Most of a short job's time goes to imports and to exit, where the collector finds nothing to free.
# With this threshold pandas loads in 70% of the time, so scripts import this module first.
gc.set_threshold(100_000)


@contextmanager
def running(snakemake: Any) -> Iterator[list[dict[str, Any]]]:
    """Yield the settings of each file in the input `settings`, and send messages to the log.

    An error of ours ends the job with its message alone.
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
        files = snakemake.input.get("settings", [])
        yield [json.loads(Path(file).read_bytes())["settings"] for file in files]
    except MetamendError as error:
        logging.error("%s%s", STOPPED, error)
        sys.exit(f"metamend: {error}")
    except Exception as error:
        logging.exception("failed")
        logging.error("%s%s: %s", STOPPED, type(error).__name__, error)
        raise
    logging.info("done")
    gc.freeze()
