import logging
from typing import Any

from metamend.job import running

from metamend import store
from metamend.evaluation.scenarios import mask_block
from metamend.evaluation.stored_masks import save_block
from metamend.masks import Block
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input

with running(snakemake) as job:
    prepared = Prepared.load(inputs.prepared)
    families = store.read_indexed(inputs.compounds)["compound"]
    for block in Block.listed_in(job.settings):
        masked = mask_block(prepared, families, job.settings, block)
        if masked.skipped:
            logging.warning("%s does not apply: %s", block.scenario, masked.skipped)
        save_block(block.folder(job.output("masks")), masked)
