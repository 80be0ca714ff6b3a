from typing import Any

from metamend.job import running

from metamend import store
from metamend.report.page import write_report
from metamend.report.results import Results

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings], store.atomic(outputs.figures) as figures:
    results = Results(**settings, inputs=dict(inputs.items()))
    write_report(results, outputs.page, figures, outputs.summary, snakemake.threads)
