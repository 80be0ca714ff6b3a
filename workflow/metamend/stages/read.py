"""Read or simulate a dataset's table."""

import hashlib
import logging

from metamend.numerics import stream
from metamend.options import load
from metamend.planning.jobs import ReadJob
from metamend.readers import read_table
from metamend.readers.stored import save_study
from metamend.readers.study import Study
from metamend.simulators import SIMULATORS


def obtain_study(job: ReadJob) -> Study:
    """The study that a job's settings describe."""
    if job.simulate is not None:
        options = dict(job.simulate)
        return load(SIMULATORS[options.pop("model")])(stream(job.seed, "simulate"), None, **options)
    files = job.files
    return read_table(files["table"], files.get("samples"), files.get("features"), **job.reading)


def run(job: ReadJob, output: str) -> None:
    """Store the study with its files' checksums."""
    study, checksums = obtain_study(job), {}
    for line in (*map(": ".join, study.summary()), *study.reading.warnings):
        logging.info("%s", line)
    for path in job.files.values():
        with open(path, "rb") as file:
            checksums[path] = hashlib.file_digest(file, "sha256").hexdigest()
    save_study(study, output, checksums)
