from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.api.source_files import other_injections
from metamend.evaluation.runner import chosen_options, environment_of
from metamend.readers.stored import load_study

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    imputer = settings.pop("imputer")
    kept = store.read_indexed(Path(inputs.prepared, "features.parquet")).index
    table = other_injections(
        load_study(inputs.study).only(kept),
        imputer["use"],
        chosen_options(imputer, inputs.tuning)
        | environment_of(imputer["name"], inputs.environments),
        last_attempt=bool(snakemake.resources.last_attempt),
        threads=snakemake.threads,
        **settings,
    )
    store.write_matrix(outputs.table, table, table.attrs)
