import json
from typing import Any

from metamend.job import RunningJob, running
from metamend.job.completing import Completed, complete, files_in
from metamend.job.publishing import retire_jobs
from metamend.job.runs import Runs, delivered_folder
from metamend.job.source_files import by_injection, write_sources

import pandas as pd

from metamend import store
from metamend.correction.imputed import corrected_table
from metamend.correction.stored import Correction
from metamend.errors import ImputationError
from metamend.evaluation.means import REAL
from metamend.evaluation.stored_values import with_cells
from metamend.evaluation.workers import Attempt
from metamend.imputers import DEFAULT_METHOD
from metamend.prepare.delivered import with_measured_values
from metamend.prepare.prepared import Prepared
from metamend.readers import read_tables
from metamend.readers.stored import load_study, study_meta
from metamend.study import Reading
from metamend.writers.layout import users_layout
from metamend.writers.metaboanalyst import write_metaboanalyst
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input
RUNS = Runs(inputs.runs)


def by_chosen_method(job: RunningJob) -> Completed:
    """Return what the chosen method imputes in the delivered table. The likely one has run."""
    chosen = store.read_frame(inputs.ranking).query("chosen")["method"].item()
    if folder := RUNS.find(delivered_folder(chosen)):
        completed = Completed.load(*files_in(folder))
    else:
        from metamend.imputers.mend.absent_groups import absent_groups  # It loads all of mend.

        runs = store.read_frame(inputs.records).set_index(["scenario", "method"]).sort_index()
        options = json.loads(runs.loc[[(REAL, chosen)], "options"].item())
        use = job.settings["methods"][chosen]
        # It won on features that every group has. What a group lacks is set low, as mend sets it.
        last_step = None if use == DEFAULT_METHOD else absent_groups
        completed = complete(job, chosen, use, options, last_step)
    if failure := completed.cells.attrs["failure"]:
        remedy = Attempt(None, failure).remedy or "Name another method under `recommend: method`."
        raise ImputationError(
            f"{chosen} could not impute the table: {failure.rstrip('.')}. {remedy}"
        )
    return completed


def write_imputed(job: RunningJob, delivered: Prepared, completed: Completed) -> None:
    """Write the table in the user's layout, and for MetaboAnalyst."""
    imputed = with_cells(delivered.values, completed.cells)
    reading = Reading(**study_meta(inputs.study)["reading"])
    layout = users_layout(imputed, delivered.samples, delivered.features, reading)
    write_table(job.output("csv"), layout)
    write_table(job.output("parquet"), layout)
    write_metaboanalyst(job.output("metaboanalyst"), imputed, delivered.samples)


def write_corrected(job: RunningJob, delivered: Prepared, completed: Completed) -> None:
    """Write the imputed table after correction."""
    study = with_measured_values(load_study(inputs.study))
    correction = Correction.load(inputs.correction)
    table = corrected_table(study, delivered, completed.cells, correction)
    if job.settings["drop_flagged"]:
        table = table.loc[:, correction.quality.loc[table.columns, "flags"] == ""]
    layout = users_layout(table, delivered.samples, delivered.features, study.reading)
    write_table(job.output("corrected"), layout)


def write_own_files(job: RunningJob, delivered: Prepared, completed: Completed) -> list[str]:
    """Write the user's own files back with only their missing values changed, and name them."""
    source = dict(job.settings["source"])
    study, tables = read_tables(source.pop("table"), **source)
    imputed = by_injection(
        with_measured_values(study),
        delivered,
        completed.cells,
        completed.injections,
        averaged=job.settings["technical_replicates"] == "average",
    )
    failure = completed.injections.attrs["failure"]
    folder = job.dataset_folder / "filled"
    names, left = write_sources(folder, tables, imputed, study.samples, delivered, failure)
    write_table(job.output("open_gaps"), left)
    return names


with running(snakemake) as job:
    completed = by_chosen_method(job)
    delivered = Prepared.load(inputs.delivered)
    own_files = []
    if job.settings["delivering"]["written_back"]:
        own_files = write_own_files(job, delivered, completed)
    else:
        write_table(
            job.output("open_gaps"), pd.DataFrame(columns=["feature", "open_gaps", "reason"])
        )
    completed.cells.attrs["filled"] = own_files
    completed.save(job.output("cells"), job.output("injections"))
    write_table(job.output("cells_csv"), completed.cells)
    write_imputed(job, delivered, completed)
    write_corrected(job, delivered, completed)

retire_jobs(job.results / snakemake.wildcards.dataset, job.settings["planned"])
