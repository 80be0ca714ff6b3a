"""The work of each job: read files, call the library, write files."""

import gc
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from metamend.errors import MetamendError

# Most of a short job's time goes to imports and to exit, where the collector finds nothing to free.
gc.set_threshold(100_000)


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Send a job's messages to its log. An error of ours ends the job with its message alone."""
    logging.basicConfig(
        filename=path,
        filemode="w",
        level=logging.INFO,
        format="%(asctime)s %(message)s",
        encoding="utf-8",
    )
    logging.captureWarnings(True)
    warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)
    logging.info("started")
    try:
        yield
    except MetamendError as error:
        logging.error("%s", error)
        sys.exit(f"metamend: {error}")
    except Exception:
        logging.exception("failed")
        raise
    logging.info("done")
    gc.freeze()
