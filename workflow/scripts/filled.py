import json
from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.api.source_files import by_injection, other_injections, still_lacking, write_sources
from metamend.evaluation.runner import environment_of
from metamend.prepare.prepared import Prepared
from metamend.readers import read_tables
from metamend.recommend.choice import REAL
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    source = settings["source"]
    study, tables = read_tables(source.pop("table"), **source)
    averaged = settings["technical_replicates"] == "average"
    cells = store.read_frame(inputs.cells)
    failure = ""
    imputed = by_injection(study, Prepared.load(inputs.prepared), cells, averaged)

    if still_lacking(study, imputed):
        method = store.read_frame(inputs.ranking).query("chosen")["method"].item()
        if stored := [path for path in inputs.injections if Path(path).stem == method]:
            rest = store.read_matrix(stored[0])
            failure = store.read_meta(stored[0])["failure"]
        else:
            runs = store.read_frame(inputs.runs)
            options = runs[runs["scenario"] == REAL].set_index("method").at[method, "options"]
            rest = other_injections(
                study.only(imputed.columns),
                settings["methods"][method],
                json.loads(options) | environment_of(method, inputs.environments),
                last_attempt=bool(snakemake.resources.last_attempt),
                threads=snakemake.threads,
                **{key: settings[key] for key in ("time_budget", "transform", "ion_mode", "seed")},
            )
            failure = rest.attrs["failure"]
        imputed = imputed.where(imputed.notna(), rest.reindex_like(imputed).to_numpy(dtype=float))

    with store.atomic(outputs.folder) as folder:
        write_table(outputs.open_gaps, write_sources(folder, tables, imputed, failure))
