import logging
from typing import Any

from metamend.job import running

from metamend import store
from metamend.errors import NotApplicable
from metamend.evaluation.scenarios import make_masked_tables
from metamend.evaluation.stored_masks import save_masked_tables
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as blocks:
    prepared = Prepared.load(inputs.prepared)
    families = store.read_indexed(inputs.compounds)["compound"]
    for settings, output in zip(blocks, outputs.folders, strict=True):
        masking = settings["masking"]
        name = settings["scenario"]
        masked_tables = make_masked_tables(
            prepared, masking, settings["replicates"], settings["seed"], name, families
        )
        with store.atomic(output) as folder:
            try:
                save_masked_tables(folder, masked_tables)
            except NotApplicable as reason:
                logging.warning("%s does not apply: %s", name, reason)
                save_masked_tables(folder, [], skipped=str(reason))
