from typing import Any

from metamend.job import running
from metamend.job.source_files import by_injection, write_sources

from metamend import store
from metamend.prepare.delivered import with_measured_values
from metamend.prepare.prepared import Prepared
from metamend.readers import read_tables
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    source = settings["source"]
    study, tables = read_tables(source.pop("table"), **source)
    delivered = Prepared.load(inputs.delivered)
    imputed = by_injection(
        with_measured_values(study),
        delivered,
        store.read_frame(inputs.cells),
        store.read_matrix(inputs.injections),
        averaged=settings["technical_replicates"] == "average",
    )
    failure = store.read_meta(inputs.injections)["failure"]
    with store.atomic(outputs.folder) as folder:
        left = write_sources(folder, tables, imputed, study.samples, delivered, failure)
        write_table(outputs.open_gaps, left)
