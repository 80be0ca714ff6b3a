"""Hand the user's own file back with its gaps filled, and list the gaps that stay open."""

import json
import logging
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.api.study import fill_injections
from metamend.errors import MetamendError
from metamend.planning.jobs import FilledJob
from metamend.prepare.prepared import Prepared
from metamend.readers import read_tables
from metamend.stages.recommend import REAL
from metamend.study import Study, measured
from metamend.writers.source import write_source
from metamend.writers.tables import write_table


def run(
    job: FilledJob,
    prepared_folder: str,
    cells_file: str,
    runs_file: str,
    ranking: str,
    folder: str,
    open_gaps: str,
    threads: int,
) -> None:
    """Study samples get the values of imputed.csv. The same method fills the QCs, and single
    injections of a specimen that has a reading in another."""
    study, tables = read_tables(
        job.table, job.files.get("samples"), job.files.get("features"), **job.reading
    )
    prepared, cells = Prepared.load(prepared_folder), store.read_frame(cells_file)
    kept, kinds = prepared.table.columns, study.samples["type"]
    owner = study.samples.index.to_series()
    if job.averaged and len(prepared.injection_samples):
        owner = prepared.injection_samples["specimen"].reindex(owner.index)
    fills = cells.pivot(index="sample", columns="feature", values="value").reindex(
        index=owner.where(kinds == "sample"), columns=kept
    )
    filled = study.intensities[kept].where(
        study.intensities[kept].notna(), fills.to_numpy(dtype=float)
    )
    problem = "no reading in that injection"
    in_run = measured(study.intensities, study.features)
    if (filled.isna() & in_run[kept])[kinds.isin(["sample", "qc"])].any(axis=None):
        runs = store.read_frame(runs_file)
        runs = runs[runs["scenario"] == REAL].set_index("method")
        method = store.read_frame(ranking).query("chosen")["method"].item()
        try:
            rest = fill_injections(
                study.only(kept),
                method,
                json.loads(runs.at[method, "options"]),
                transform=job.transform,
                ion_mode=job.ion_mode,
                seed=job.seed,
                threads=threads,
            )[0]
            filled = filled.fillna(rest)
        except MetamendError as error:
            problem = f"{method} could not fill it: {error}"
    Path(folder).mkdir(parents=True, exist_ok=True)
    left, copies = [], dict[str, Path]()
    for part, source in tables:
        file, why = part.reading.file, problem
        name = Path(file).name
        name = f"{len(copies) + 1}_{name}" if Path(folder, name) in copies.values() else name
        try:
            target = copies.get(file, Path(folder, name))
            written = write_source(target, part, source, filled, copies.get(file))
            copies[file] = target
        except MetamendError as error:
            logging.warning("%s", error)
            store.write_text(Path(folder, "NOT_WRITTEN.txt"), f"{error}\n")
            written, why = part.intensities.isna() & False, str(error)
        left.append(_open_gaps(part, written, kept, source.record < 0, why))
    write_table(open_gaps, pd.concat(left))


def _open_gaps(
    study: Study, written: pd.DataFrame, kept: pd.Index, unlisted: np.ndarray, problem: str
) -> pd.DataFrame:
    """A row per feature and reason."""
    kinds, left = study.samples["type"], (study.intensities.isna() & ~written).to_numpy()
    parts = []
    for reason, cells in {
        "in a blank or calibrator": ~kinds.isin(["sample", "qc"]).to_numpy()[:, None],
        "the feature has too many gaps (max_missing)": ~study.intensities.columns.isin(kept),
        "the long table has no line for it": unlisted,
        problem: np.True_,
    }.items():
        parts.append(
            pd.DataFrame(
                {
                    "feature": study.intensities.columns,
                    "open_gaps": (left & cells).sum(axis=0),
                    "reason": reason,
                }
            )
        )
        left = left & ~cells
    return pd.concat(parts).query("open_gaps > 0")
