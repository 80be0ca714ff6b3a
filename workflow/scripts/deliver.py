import json
from pathlib import Path
from typing import Any

from metamend.job import running
from metamend.job.completing import Completed, complete, files_in

from metamend import store
from metamend.errors import ImputationError
from metamend.evaluation.means import REAL
from metamend.evaluation.plain_tests import plain_tests
from metamend.evaluation.stored_values import ImputedValues, with_cells
from metamend.metrics.differential import Testing
from metamend.prepare.prepared import Prepared
from metamend.readers.stored import study_meta
from metamend.study import Reading
from metamend.writers.layout import users_layout
from metamend.writers.metaboanalyst import write_metaboanalyst
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    chosen = store.read_frame(inputs.ranking).query("chosen")["method"].item()
    if ahead := [folder for folder in inputs.completed if Path(folder).name == chosen]:
        completed = Completed.load(*files_in(ahead[0]))
    else:
        runs = store.read_frame(inputs.runs).set_index(["scenario", "method"]).sort_index()
        options = json.loads(runs.loc[[(REAL, chosen)], "options"].item())
        use = settings["methods"][chosen]
        completed = complete(snakemake, settings, chosen, use, options, unasked=True)
    if failure := completed.cells.attrs["failure"]:
        raise ImputationError(
            f"{chosen} could not impute the table: {failure.rstrip('.')}. "
            "Raise `time_budget`, or name another method under `recommend: method`."
        )
    completed.save(outputs.cells, outputs.injections)

    delivered = Prepared.load(inputs.delivered)
    imputed = with_cells(delivered.values, completed.cells)
    reading = Reading(**study_meta(inputs.study)["reading"])
    layout = users_layout(imputed, delivered.samples, delivered.features, reading)
    write_table(outputs.csv, layout)
    write_table(outputs.parquet, layout)
    write_metaboanalyst(outputs.metaboanalyst, imputed, delivered.samples)

    by_method = {
        folder.name: ImputedValues(folder / "cells.parquet") for folder in map(Path, inputs.fills)
    }
    tests = plain_tests(Prepared.load(inputs.prepared), by_method, Testing(**settings["testing"]))
    store.write_frame(outputs.findings, tests, tests.attrs)
