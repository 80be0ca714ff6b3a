import json
from pathlib import Path
from typing import Any

from metamend.job import running
from metamend.job.injections import other_injections
from metamend.job.source_files import by_injection, still_lacking, write_sources

from metamend import store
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
            part = study.only(imputed.columns)
            use = settings["methods"][method]
            rest = other_injections(snakemake, settings, part, method, use, json.loads(options))
            failure = rest.attrs["failure"]
        imputed = imputed.where(imputed.notna(), rest.reindex_like(imputed).to_numpy(dtype=float))

    with store.atomic(outputs.folder) as folder:
        write_table(outputs.open_gaps, write_sources(folder, tables, imputed, failure))
