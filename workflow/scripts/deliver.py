from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.errors import ImputationError
from metamend.evaluation.metadata import real_table
from metamend.evaluation.plain_tests import plain_tests
from metamend.evaluation.stored_values import ImputedValues, imputed_cells
from metamend.metrics.differential import Testing
from metamend.prepare.prepared import Prepared, on_file_scale
from metamend.readers.stored import study_meta
from metamend.study import Reading
from metamend.writers.layout import users_layout
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    prepared = Prepared.load(inputs.prepared)
    reading = Reading(**study_meta(inputs.study)["reading"])
    by_method = {
        folder.name: ImputedValues(folder / "cells.parquet") for folder in map(Path, inputs.fills)
    }
    chosen = store.read_frame(inputs.ranking).query("chosen")["method"].item()
    if (stored_values := by_method[chosen].to(real_table(prepared))) is None:
        failure = by_method[chosen].runs[0]["failure"].rstrip(".")
        raise ImputationError(
            f"{chosen} could not impute the table: {failure}. "
            "Raise `time_budget`, or name another method under `recommend: method`."
        )
    imputation = stored_values[0]
    imputed = on_file_scale(prepared, imputation.values, imputation.zeros)
    layout = users_layout(imputed, prepared.samples, prepared.features, reading)
    tests = plain_tests(prepared, by_method, Testing(**settings["testing"]))

    write_table(outputs.csv, layout)
    write_table(outputs.parquet, layout)
    store.write_frame(
        outputs.cells, imputed_cells(prepared, imputed, imputation).assign(method=chosen)
    )
    store.write_frame(outputs.findings, tests, tests.attrs)
