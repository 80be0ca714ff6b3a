from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.imputers.stored import ImputedValues
from metamend.masks.trial import load_trials, skipped_reason
from metamend.metrics.differential import Testing
from metamend.metrics.scoring import score_block
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as blocks:
    prepared = Prepared.load(inputs.prepared)
    for settings, masks, output in zip(blocks, inputs.masks, outputs.folders, strict=True):
        answers = {
            path.parent.name: ImputedValues(path)
            for path in map(Path, inputs.imputed)
            if path.parent.parent.name == settings["scenario"]
        }
        tables = score_block(
            load_trials(masks, prepared),
            answers,
            prepared,
            scenario=settings["scenario"],
            metrics=settings["metrics"],
            testing=Testing(**settings["testing"]),
            seed=settings["seed"],
            skipped=skipped_reason(masks),
        )
        with store.atomic(output) as folder:
            for name, table in tables.items():
                store.write_frame(folder / f"{name}.parquet", table)
