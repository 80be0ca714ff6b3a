from typing import Any

from metamend.job import running

from metamend import store
from metamend.report.index import across_datasets, write_index

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake), store.atomic(outputs.folder) as folder:
    scores = across_datasets(inputs.scores)
    store.write_frame(outputs.scores, scores)
    runs = across_datasets(inputs.runs)
    write_index(inputs.summaries, scores, runs, outputs.page, outputs.text, folder)
