import logging
from typing import Any

from metamend.job import running

from metamend import store
from metamend.prepare import prepare
from metamend.readers.stored import load_study

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    prepared = prepare(load_study(inputs.study), **settings)
    logging.info("kept %d samples x %d features", *prepared.table.shape)
    with store.atomic(outputs.folder) as folder:
        prepared.save(folder)
