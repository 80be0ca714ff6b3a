"""Filter and transform a study."""

import logging

from metamend.planning.jobs import Params, PrepareJob
from metamend.prepare import prepare
from metamend.readers.stored import load_study


def run(job: PrepareJob | Params, study: str, output: str) -> None:
    """Store the prepared table."""
    job = PrepareJob.of(job)
    prepared = prepare(load_study(study), **job.options)
    logging.info("kept %d samples x %d features", *prepared.table.shape)
    prepared.save(output)
