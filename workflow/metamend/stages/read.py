"""Read or simulate a dataset's table."""

import hashlib
import logging

from metamend.planning.jobs import Params, ReadJob
from metamend.planning.study import obtain_study
from metamend.readers.stored import save_study


def run(job: ReadJob | Params, output: str) -> None:
    """Store the study with its files' checksums."""
    job = ReadJob.of(job)
    study, checksums = obtain_study(job), {}
    for line in (*map(": ".join, study.summary()), *study.reading.warnings):
        logging.info("%s", line)
    for path in job.files.values():
        with open(path, "rb") as file:
            checksums[path] = hashlib.file_digest(file, "sha256").hexdigest()
    save_study(study, output, checksums)
