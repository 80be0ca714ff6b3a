from dataclasses import replace
from typing import Any

from metamend.job import running
from metamend.job.methods import chosen_options, runner_of

from metamend import store
from metamend.evaluation.metadata import real_table
from metamend.evaluation.runner import Block
from metamend.evaluation.stored_masks import load_masked_tables
from metamend.network.edges import stored_neighbours
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

# There are settings for each block of masked tables, and last any for the real table.
with running(snakemake) as parts:
    prepared = Prepared.load(inputs.prepared)
    tables = [list(load_masked_tables(folder, prepared)) for folder in inputs.masks]
    tables += [[real_table(prepared)] for _ in outputs.real]
    options = [chosen_options(part["imputer"], inputs.tuning) for part in parts]
    imputer = parts[0]["imputer"]
    with runner_of(snakemake, parts[0], imputer["name"], imputer["use"], prepared) as runner:
        if inputs.network:
            edges = store.read_frame(inputs.network[0])
            neighbours = stored_neighbours(edges, prepared.table.columns)
            runner.task = replace(runner.task, neighbours=neighbours)
        imputed = runner.impute_blocks(list(map(Block, tables, options)))
    for values, output in zip(imputed, outputs.cells, strict=False):
        values.save(output)
    for output in outputs.real:
        with store.atomic(output) as folder:
            imputed[-1].save(folder / "cells.parquet")
            if imputed[-1].detection is not None:
                store.write_indexed(folder / "detection.parquet", imputed[-1].detection)
