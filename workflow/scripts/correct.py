import logging
from typing import Any

from metamend.job import running

from metamend import store
from metamend.correction.quality import Thresholds
from metamend.findings.correcting import correct_study
from metamend.prepare.delivered import with_measured_values
from metamend.readers.stored import load_study
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    correction = correct_study(
        with_measured_values(load_study(inputs.study)),
        settings["correct"],
        settings["design"],
        settings["seed"],
        Thresholds(**settings["thresholds"]),
    )
    logging.info("%s: %s", correction.name, correction.why)
    write_table(outputs.quality, correction.quality.reset_index())
    with store.atomic(outputs.folder) as folder:
        correction.save(folder)
