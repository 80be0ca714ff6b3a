"""Impute a study with one method and hand all of it back, without the workflow."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import listing
from metamend.evaluation.imputing import Task, impute_table
from metamend.evaluation.metadata import real_table
from metamend.imputers import Use
from metamend.imputers.own.signature import metadata_taken
from metamend.imputers.progress import Progress
from metamend.network.edges import EdgeRules, Network, edges_from_mass, named_edges
from metamend.network.ion_mode import with_ion_mode
from metamend.network.metabolic import from_mummichog
from metamend.notes import kind_of
from metamend.prepare import prepare
from metamend.prepare.delivered import with_measured_values
from metamend.prepare.injections import prepare_injections
from metamend.prepare.prepared import Prepared, on_file_scale
from metamend.readers.failures import FAILED, failure_note
from metamend.study import Study


def impute_study(
    study: Study,
    method: Use,
    options: Mapping[str, Any],
    *,
    max_missing: float = 1.0,
    ion_mode: str = "auto",
    **how: Any,
) -> pd.DataFrame:
    """All injections x all features on the file's scale, with `notes` and `fallbacks` in `attrs`.

    As in the workflow, any truth is put in, the samples are imputed first, and then the QCs beside
    them. A missing value in a blank or a failed injection is no lost peak, so those stay as read.
    `how` goes to `impute_injections`.
    """
    study = with_ion_mode(with_measured_values(study), ion_mode)
    kinds = study.samples["type"]
    only_qcs = not (kinds == "sample").any()
    first = impute_injections(study, method, options, only_qcs, max_missing, **how)
    imputed = _completed(study.intensities, first)
    if not only_qcs and imputed.loc[kinds == "qc", first.columns].isna().any(axis=None):
        with_qcs = impute_injections(study.only(first.columns), method, options, **how)
        imputed = _completed(imputed, with_qcs)
    imputed.attrs = first.attrs
    return imputed


def as_specimens(study: Study, imputed: pd.DataFrame) -> Prepared:
    """The study samples x the features that were imputed, with technical replicates averaged."""
    complete = replace(study, intensities=imputed, truth=pd.DataFrame())
    return prepare(complete, max_missing=0.0)


def _completed(table: pd.DataFrame, imputed: pd.DataFrame) -> pd.DataFrame:
    return table.where(table.notna(), imputed.reindex_like(table).to_numpy())


def impute_injections(
    study: Study,
    method: Use,
    options: Mapping[str, Any],
    with_qcs: bool = True,
    max_missing: float = 1.0,
    *,
    transform: str = "auto",
    seed: int = 0,
    threads: int = 1,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The injections x features that pass the filter, imputed, on the file's scale."""
    kinds = study.samples["type"]
    prepared = prepare_injections(
        study, with_qcs=with_qcs, transform=transform, max_missing=max_missing
    )
    rules = EdgeRules()
    neutral = study.reading.neutral_mass
    edges = named_edges(np.empty((0, 2), int), prepared.features.index, "reaction")
    if prepared.features["mz"].notna().any() and "edges" in metadata_taken(method, options):
        edges = edges_from_mass(rules, prepared.features, from_mummichog(), neutral)
    task = Task(
        use=method,
        prepared=prepared,
        network=Network(edges, rules, neutral),
        seed=seed,
        threads=threads,
        progress=progress,
        delivers=True,
    )
    imputation = impute_table(task, real_table(prepared), options)
    notes = [
        text for text in prepared.warnings if kind_of(text) != "empty_samples"
    ] + imputation.notes
    blank = study.samples.index.difference(prepared.table.index).difference(
        kinds.index[kinds.isin(["qc", FAILED])]
    )
    if len(failed := kinds.index[kinds == FAILED]):
        notes.insert(0, failure_note(failed))
    if len(features := study.features.index.difference(prepared.table.columns, sort=False)):
        notes.append(f"Not imputed, as empty or over --max-missing: feature {listing(features)}.")
    if len(blank):
        notes.append(f"Not imputed, as blank or empty: sample {listing(blank)}.")
    if sparse := int((prepared.table.isna().mean() > 0.5).sum()):
        notes.append(f"Features that are mostly missing, and so mostly guesses: {sparse:,}.")
    table = on_file_scale(prepared, imputation.values, imputation.zeros)
    table.attrs = {"notes": notes, "fallbacks": imputation.fallbacks}
    return table
