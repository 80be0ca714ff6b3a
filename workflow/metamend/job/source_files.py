"""Hand the user's own files back with their missing values imputed, and list those that stay."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from metamend.atomic import write_text
from metamend.errors import MetamendError
from metamend.prepare.delivered import with_measured_values
from metamend.prepare.prepared import Prepared
from metamend.readers.failures import FAILED
from metamend.readers.records import Placement
from metamend.study import Study
from metamend.writers.source import write_source


def by_injection(
    study: Study, delivered: Prepared, cells: pd.DataFrame, rest: pd.DataFrame, *, averaged: bool
) -> pd.DataFrame:
    """All injections x all features, in which the study samples have the values of imputed.csv.

    Args:
        study: With its measured values put in.
        delivered: The table of imputed.csv, before the imputation.
        cells: Its imputed cells.
        rest: The imputed QCs and single injections, for what those leave missing.
        averaged: Whether its rows are specimens.
    """
    owner = study.samples.index.to_series()
    given = study.intensities
    if averaged and len(delivered.injection_samples):
        owner = delivered.injection_samples["specimen"].reindex(owner.index)
    imputed = cells.pivot(index="sample", columns="feature", values="value").reindex(
        index=owner.where(study.samples["type"] == "sample"), columns=given.columns
    )
    for table in (imputed, rest.reindex_like(given)):
        given = given.where(given.notna(), table.to_numpy(dtype=float))
    return given


def write_sources(
    folder: Path,
    tables: list[tuple[Study, Placement]],
    imputed: pd.DataFrame,
    samples: pd.DataFrame,
    delivered: Prepared,
    failure: str,
) -> tuple[list[str], pd.DataFrame]:
    """Write each file. Return the names of those that could be written, and what stays missing.

    Args:
        folder: Where the files go.
        tables: Each file as it was read.
        imputed: As `by_injection` returns it.
        samples: The whole study's sheet, which knows the failed injections.
        delivered: The table of imputed.csv.
        failure: Why the QCs and single injections could not be imputed, if so.
    """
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
            write_text(Path(folder, "NOT_WRITTEN.txt"), f"{error}\n")
            written = part.intensities.isna() & False
            why = str(error)
        # Such a cell is not written if the file holds its value already.
        held = (source.record < 0) & with_measured_values(part).intensities.notna()
        missing = part.intensities.isna() & ~written & ~held
        kinds = samples.loc[missing.index, "type"]
        left.append(_left_missing(missing, kinds, delivered.table.columns, source.record < 0, why))
    return [path.name for path in copies.values()], pd.concat(left)


def _left_missing(
    missing: pd.DataFrame, kinds: pd.Series, kept: pd.Index, unlisted: np.ndarray, problem: str
) -> pd.DataFrame:
    """A row per feature and reason."""
    left = missing.to_numpy()
    parts = []
    for reason, cells in {
        "in a failed injection": (kinds == FAILED).to_numpy()[:, None],
        "in a blank or calibrator": ~kinds.isin(["sample", "qc"]).to_numpy()[:, None],
        "the feature has too many missing values (max_missing)": ~missing.columns.isin(kept),
        "the long table has no line for it": unlisted,
        problem: np.True_,
    }.items():
        parts.append(
            pd.DataFrame(
                {
                    "feature": missing.columns,
                    "open_gaps": (left & cells).sum(axis=0),
                    "reason": reason,
                }
            )
        )
        left = left & ~cells
    return pd.concat(parts).query("open_gaps > 0")
