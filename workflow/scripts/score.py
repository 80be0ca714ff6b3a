from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.evaluation.scoring import score_block
from metamend.evaluation.stored_masks import load_masked_tables, skipped_reason
from metamend.evaluation.stored_values import ImputedValues
from metamend.metrics.differential import Testing
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as blocks:
    prepared = Prepared.load(inputs.prepared)
    for settings, masks, output in zip(blocks, inputs.masks, outputs.folders, strict=True):
        by_method = {
            path.parent.name: ImputedValues(path)
            for path in map(Path, inputs.imputed)
            if path.parent.parent.name == settings["scenario"]
        }
        tables = score_block(
            load_masked_tables(masks, prepared),
            by_method,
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
