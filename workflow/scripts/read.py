import logging
from typing import Any

from metamend.job import planned_files, running

from metamend import store
from metamend.evaluation.sources import obtain_study
from metamend.network.ion_mode import with_ion_mode
from metamend.paths import checksum
from metamend.readers.stored import save_study

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    study = with_ion_mode(obtain_study(**settings["source"]), settings["ion_mode"])
    checksums = planned_files(snakemake) or {file: checksum(file) for file in inputs.files}
    for line in (*map(": ".join, study.summary()), *study.reading.warnings):
        logging.info("%s", line)
    with store.atomic(outputs.folder) as folder:
        save_study(study, folder, checksums)
