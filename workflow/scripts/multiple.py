from collections.abc import Iterator
from typing import Any

from metamend.job import running

import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.evaluation.imputing import Task, impute_table
from metamend.evaluation.metadata import method_seed, real_table, sheet_metadata
from metamend.findings.pooling import pool_draws
from metamend.findings.question import Question
from metamend.imputers.mend.draws import draw_tables
from metamend.imputers.progress import log_progress
from metamend.network.edges import Network
from metamend.numerics import single_blas
from metamend.prepare.delivered import row_of_each_injection, with_measured_values
from metamend.prepare.prepared import Prepared, on_file_scale
from metamend.readers.stored import load_study, study_meta
from metamend.study import Reading
from metamend.writers.layout import users_layout
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input

with running(snakemake) as job:
    settings = job.settings
    folder = job.dataset_folder / "multiple"
    prepared = Prepared.load(inputs.delivered)
    reading = Reading(**study_meta(inputs.study)["reading"])
    masked = real_table(prepared)
    seed = method_seed(settings["seed"], 0)
    task = Task(
        use="mend",
        prepared=prepared,
        network=Network.load(inputs.edges),
        seed=settings["seed"],
        threads=snakemake.threads,
        progress=log_progress(),
        delivers=True,
    )
    imputation = impute_table(task, masked, {})
    metadata = sheet_metadata(masked, prepared, None)

    def draws() -> Iterator[pd.DataFrame]:
        for values in draw_tables(
            masked.x, imputation, metadata, settings["multiple_imputation"], seed
        ):
            yield pd.DataFrame(values, prepared.table.index, masked.features)

    for number, draw in enumerate(draws(), 1):
        table = on_file_scale(prepared, draw.to_numpy())
        layout = users_layout(table, prepared.samples, prepared.features, reading)
        write_table(folder / f"draw_{number}.parquet", layout)

    skipped = ""
    try:
        study = with_measured_values(load_study(inputs.study))
        parts = study.parts()
        designs = [
            (design, masked.features.intersection(parts[name].features.index))
            for name, design in Question(**settings["compared"]).models(study).items()
        ]
        rows = row_of_each_injection(prepared, study.samples.index)
        del study, parts
        with single_blas():
            by_injection = (draw.reindex(rows).set_axis(rows.index) for draw in draws())
            pooled = pool_draws(by_injection, designs)
    except NotApplicable as reason:
        pooled = pd.DataFrame(columns=["feature", "group", "reference", "p_value", "q_value"])
        skipped = str(reason)
    store.write_frame(job.output("tests"), pooled, {"skipped": skipped})
    write_table(folder / "differential.csv", pooled)
