import logging
from typing import Any

from metamend.job import running

from metamend import store
from metamend.errors import InputError
from metamend.evaluation.sources import obtain_study
from metamend.readers.stored import checksum, save_study

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    study = obtain_study(**settings["source"])
    checksums = {file: checksum(file) for file in inputs.files}
    for file, planned in settings["checksums"].items():
        if checksum(file) != planned:
            raise InputError(f"{file} has changed since the run was started. Start it again.")
    for line in (*map(": ".join, study.summary()), *study.reading.warnings):
        logging.info("%s", line)
    with store.atomic(outputs.folder) as folder:
        save_study(study, folder, checksums)
