"""Filter and transform a study."""

import logging
from typing import Any

from metamend.prepare import prepare
from metamend.readers.stored import load_study


def run(job: dict[str, Any], study: str, output: str) -> None:
    """Store the prepared table."""
    prepared = prepare(load_study(study), **job["options"])
    logging.info("kept %d samples x %d features", *prepared.table.shape)
    prepared.save(output)
