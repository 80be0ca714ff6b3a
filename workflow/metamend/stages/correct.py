"""Fit the correction and flag the features; later, apply it to the filled table."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.correction.quality import Thresholds
from metamend.correction.stored import Correction
from metamend.findings.correcting import correct_study
from metamend.logs import from_natural_logs, natural_logs
from metamend.planning.jobs import CorrectedJob, CorrectJob
from metamend.prepare.prepared import Prepared
from metamend.readers.stored import load_study
from metamend.trial import cell_positions
from metamend.writers.layout import users_layout
from metamend.writers.tables import write_table


def run(job: CorrectJob, study_folder: str, folder: str, quality_csv: str) -> None:
    """Store the factors, the comparison and the quality tables."""
    limits = Thresholds(**job.thresholds)
    correction = correct_study(load_study(study_folder), job.correct, job.design, job.seed, limits)
    logging.info("%s: %s", correction.name, correction.why)
    correction.save(folder)
    write_table(quality_csv, correction.quality.reset_index())


def run_on_filled(
    job: CorrectedJob, study_folder: str, prepared_folder: str, cells: str, folder: str, output: str
) -> None:
    """Write the filled table after correction, in the layout of imputed.csv.

    Replicates are corrected one by one and then averaged. Where a specimen has no reading, its
    filled value stands in for each injection.
    """
    study, prepared = load_study(study_folder), Prepared.load(prepared_folder)
    correction, scale = Correction.load(folder), study.reading.scale
    names, features, gaps = prepared.values.index, prepared.values.columns, store.read_frame(cells)
    fills = np.full(prepared.values.shape, np.nan)
    fills[cell_positions(gaps, names, features)] = gaps["value"]
    averaged = (
        len(prepared.injection_samples) > 0
        and not names.isin(prepared.injection_samples.index).all()
    )
    owner = prepared.injection_samples["specimen"] if averaged else names.to_series()
    owner = owner[owner.isin(names)]
    values = study.intensities.loc[owner.index, features]
    values = values.where(values.notna(), fills[names.get_indexer(owner)])
    if correction.name != "none":
        corrected = from_natural_logs(correction.apply(natural_logs(values, scale)), scale)
        values = corrected.where(corrected.notna(), values)  # A true zero stays one.
    table = (
        values.groupby(owner.to_numpy(), sort=False).mean().reindex(names) if averaged else values
    )
    if job.drop_flagged:
        table = table.loc[:, correction.quality.loc[features, "flags"] == ""]
    write_table(
        Path(output),
        users_layout(pd.DataFrame(table), prepared.samples, prepared.features, study.reading),
    )
