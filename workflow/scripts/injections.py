from pathlib import Path
from typing import Any

from metamend.job import running
from metamend.job.injections import other_injections
from metamend.job.methods import chosen_options

from metamend import store
from metamend.readers.stored import load_study

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    imputer = settings["imputer"]
    kept = store.read_indexed(Path(inputs.prepared, "features.parquet")).index
    study = load_study(inputs.study).only(kept)
    options = chosen_options(imputer, inputs.tuning)
    table = other_injections(snakemake, settings, study, imputer["name"], imputer["use"], options)
    store.write_matrix(outputs.table, table, table.attrs)
