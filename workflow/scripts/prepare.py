import logging
from functools import partial
from typing import Any

from metamend.job import running

from metamend import store
from metamend.prepare import prepare
from metamend.prepare.delivered import prepare_delivered
from metamend.readers.stored import load_study

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    study = load_study(inputs.study)
    filter_by = settings.pop("filter_by")
    for output, make in (
        (outputs.folder, partial(prepare, filter_by=filter_by)),
        (outputs.delivered, prepare_delivered),
    ):
        prepared = make(study, **settings)
        logging.info("%s: %d samples x %d features", output, *prepared.table.shape)
        with store.atomic(output) as folder:
            prepared.save(folder)
