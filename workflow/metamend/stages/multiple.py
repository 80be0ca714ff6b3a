"""Multiple imputation with mend: drawn tables, and tests pooled over them."""

import logging
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.imputers.briefing import Network, brief, method_seed, real_gaps
from metamend.imputers.mend.draws import draw_tables
from metamend.imputers.run import run_method
from metamend.metrics.pooling import pooled_tests
from metamend.numerics import single_blas
from metamend.planning.jobs import MultipleJob, Params
from metamend.prepare.prepared import Prepared, on_file_scale
from metamend.readers.stored import study_meta
from metamend.stages.progress import log_progress
from metamend.study import Reading
from metamend.writers.layout import users_layout
from metamend.writers.tables import write_table


def run(
    job: MultipleJob | Params, study: str, prepared: str, edges: str, output: str, threads: int
) -> None:
    """Store draw_1.parquet and so on in the user's layout, and differential.parquet and .csv."""
    job = MultipleJob.of(job)
    table, reading = Prepared.load(prepared), Reading(**study_meta(study)["reading"])
    trial, seed = real_gaps(table), method_seed(job.seed, 0)
    side = brief("mend", trial, table, Network.load(edges))
    names = {"samples": table.table.index, "features": trial.features}
    fill = run_method(
        "mend", trial.x, side=side, seed=seed, threads=threads, progress=log_progress(), **names
    )

    def draws() -> Iterator[pd.DataFrame]:
        for values in draw_tables(trial.x, fill, side, job.multiple_imputation, seed):
            yield pd.DataFrame(values, table.table.index, trial.features)

    for number, draw in enumerate(draws(), 1):
        layout = users_layout(
            on_file_scale(table, draw.to_numpy()), table.samples, table.features, reading
        )
        write_table(Path(output, f"draw_{number}.parquet"), layout)
    sheet, reason = table.samples.reindex(columns=["group", "specimen"]), ""
    try:
        with single_blas():
            pooled = pooled_tests(
                draws(),
                sheet["group"],
                sheet["specimen"],
                job.testing.get("contrast", [None])[0],
            )
    except NotApplicable as error:
        pooled, reason = (
            pd.DataFrame(columns=["feature", "group", "reference", "p_value", "q_value"]),
            str(error),
        )
        logging.warning("no pooled tests: %s", reason)
    store.write_frame(Path(output, "differential.parquet"), pooled, {"skipped": reason})
    write_table(Path(output, "differential.csv"), pooled)
