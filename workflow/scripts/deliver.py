from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.errors import ImputationError
from metamend.imputers.metadata import real_gaps
from metamend.imputers.stored import ImputedValues, imputed_cells
from metamend.metrics.differential import Testing
from metamend.metrics.plain_tests import plain_tests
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
    answers = {
        folder.name: ImputedValues(folder / "cells.parquet") for folder in map(Path, inputs.fills)
    }
    chosen = store.read_frame(inputs.ranking).query("chosen")["method"].item()
    if (answer := answers[chosen].to(real_gaps(prepared))) is None:
        failure = answers[chosen].runs[0]["failure"].rstrip(".")
        raise ImputationError(
            f"{chosen} could not impute the table: {failure}. "
            "Raise `time_budget`, or name another method under `recommend: method`."
        )
    fill = answer[0]
    imputed = on_file_scale(prepared, fill.values, fill.zeros)
    layout = users_layout(imputed, prepared.samples, prepared.features, reading)
    tests = plain_tests(prepared, answers, Testing(**settings["testing"]))

    write_table(outputs.csv, layout)
    write_table(outputs.parquet, layout)
    store.write_frame(outputs.cells, imputed_cells(prepared, imputed, fill).assign(method=chosen))
    store.write_frame(outputs.findings, tests, tests.attrs)
