import logging
from typing import Any

from metamend.job import running

from metamend.evaluation.sources import obtain_study
from metamend.network.ion_mode import with_ion_mode
from metamend.paths import checksum
from metamend.prepare import prepare
from metamend.prepare.delivered import prepare_delivered
from metamend.readers.stored import load_study, save_study

snakemake: Any

with running(snakemake) as job:
    settings = job.settings
    study = with_ion_mode(obtain_study(**settings["source"]), settings["ion_mode"])
    for line in (*map(": ".join, study.summary()), *study.reading.warnings):
        logging.info("%s", line)
    checksums = job.checksums or {file: checksum(file) for file in snakemake.input.files}
    save_study(study, job.output("study"), checksums)

    # The later jobs get the study as it is stored, so the two tables start from that too.
    study = load_study(job.output("study"))
    preparing = settings["preparing"]
    prepare(study, filter_by=settings["filter_by"], **preparing).save(job.output("prepared"))
    prepare_delivered(study, **preparing).save(job.output("delivered"))
