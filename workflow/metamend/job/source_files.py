"""Hand the user's own files back with their missing values imputed, and list those that stay."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import MetamendError
from metamend.prepare.prepared import Prepared
from metamend.readers.records import Placement
from metamend.study import Study, measured
from metamend.writers.source import write_source


def by_injection(
    study: Study, prepared: Prepared, cells: pd.DataFrame, averaged: bool
) -> pd.DataFrame:
    """All injections x the kept features, in which study samples have the values of imputed.csv."""
    owner = study.samples.index.to_series()
    given = study.intensities[prepared.table.columns]
    if averaged and len(prepared.injection_samples):
        owner = prepared.injection_samples["specimen"].reindex(owner.index)
    imputed = cells.pivot(index="sample", columns="feature", values="value").reindex(
        index=owner.where(study.samples["type"] == "sample"), columns=given.columns
    )
    return given.where(given.notna(), imputed.to_numpy(dtype=float))


def still_lacking(study: Study, imputed: pd.DataFrame) -> bool:
    """Whether a QC or a single injection of a specimen still has missing values."""
    missing = imputed.isna() & measured(study.intensities, study.features)[imputed.columns]
    return bool(missing[study.samples["type"].isin(["sample", "qc"])].any(axis=None))


def write_sources(
    folder: Path, tables: list[tuple[Study, Placement]], imputed: pd.DataFrame, failure: str
) -> pd.DataFrame:
    """Write each file, and return what stays missing. `failure` is that of `other_injections`."""
    problem = f"the method failed: {failure}" if failure else "no observed value in that injection"
    Path(folder).mkdir(parents=True, exist_ok=True)
    left = []
    copies = dict[str, Path]()
    for part, source in tables:
        file = part.reading.file
        why = problem
        name = Path(file).name
        name = f"{len(copies) + 1}_{name}" if Path(folder, name) in copies.values() else name
        try:
            target = copies.get(file, Path(folder, name))
            written = write_source(target, part, source, imputed, copies.get(file))
            copies[file] = target
        except MetamendError as error:
            logging.warning("%s", error)
            store.write_text(Path(folder, "NOT_WRITTEN.txt"), f"{error}\n")
            written = part.intensities.isna() & False
            why = str(error)
        left.append(_left_missing(part, written, imputed.columns, source.record < 0, why))
    return pd.concat(left)


def _left_missing(
    study: Study, written: pd.DataFrame, kept: pd.Index, unlisted: np.ndarray, problem: str
) -> pd.DataFrame:
    """A row per feature and reason."""
    kinds = study.samples["type"]
    left = (study.intensities.isna() & ~written).to_numpy()
    parts = []
    for reason, cells in {
        "in a blank or calibrator": ~kinds.isin(["sample", "qc"]).to_numpy()[:, None],
        "the feature has too many missing values (max_missing)": ~study.intensities.columns.isin(
            kept
        ),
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
