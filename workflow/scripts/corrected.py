from typing import Any

from metamend.job import running

from metamend import store
from metamend.correction.imputed import corrected_table
from metamend.correction.stored import Correction
from metamend.prepare.delivered import with_measured_values
from metamend.prepare.prepared import Prepared
from metamend.readers.stored import load_study
from metamend.writers.layout import users_layout
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    study = with_measured_values(load_study(inputs.study))
    prepared = Prepared.load(inputs.delivered)
    correction = Correction.load(inputs.correction)
    table = corrected_table(study, prepared, store.read_frame(inputs.cells), correction)
    if settings["drop"]:
        table = table.loc[:, correction.quality.loc[table.columns, "flags"] == ""]
    write_table(
        outputs.csv, users_layout(table, prepared.samples, prepared.features, study.reading)
    )
