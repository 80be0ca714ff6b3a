import logging
from typing import Any

from metamend.job import running

from metamend import store
from metamend.errors import NotApplicable
from metamend.masks.scenario import make_trials
from metamend.masks.trial import save_trials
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
        trials = make_trials(
            prepared, masking, settings["replicates"], settings["seed"], name, families
        )
        with store.atomic(output) as folder:
            try:
                save_trials(folder, trials)
            except NotApplicable as reason:
                logging.warning("%s does not apply: %s", name, reason)
                save_trials(folder, [], skipped=str(reason))
