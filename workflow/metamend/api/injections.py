"""Impute a study with one method and hand all of it back, without the workflow."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import listing
from metamend.evaluation.imputing import Task, impute_table
from metamend.evaluation.metadata import real_table
from metamend.imputers import find_method
from metamend.network.edges import EdgeRules, Network, edges_from_mass, named_edges
from metamend.network.metabolic import from_mummichog
from metamend.notes import kind_of
from metamend.prepare import prepare
from metamend.prepare.prepared import on_file_scale
from metamend.study import Study

POOL = "\N{FULLWIDTH TILDE}pooled QCs"
"""The specimen of all QCs. It sorts after the sheet's names, so that they keep their codes."""


def impute_study(
    study: Study, method: str, options: Mapping[str, Any], *, max_missing: float = 1.0, **how: Any
) -> tuple[pd.DataFrame, list[str]]:
    """All injections x all features on the file's scale, and notes on what stayed unimputed.

    As in the workflow, the samples are imputed first, and then the QCs beside them. A missing value
    in a blank is no lost peak, so blanks stay as read. `how` goes to `impute_injections`.
    """
    kinds = study.samples["type"]
    only_qcs = not (kinds == "sample").any()
    imputations, notes = impute_injections(study, method, options, only_qcs, max_missing, **how)
    imputed = study.intensities.fillna(imputations)
    kept = imputations.columns
    if not only_qcs and imputed.loc[kinds == "qc", kept].isna().any(axis=None):
        imputed = imputed.fillna(impute_injections(study.only(kept), method, options, **how)[0])
    return imputed, notes


def impute_injections(
    study: Study,
    method: str,
    options: Mapping[str, Any],
    with_qcs: bool = True,
    max_missing: float = 1.0,
    *,
    transform: str = "auto",
    ion_mode: str = "positive",
    seed: int = 0,
    threads: int = 1,
    progress: Callable[[str, int, int], None] | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """The injections x features that pass the filter, imputed, on the file's scale; and notes.

    `with_qcs` makes the QCs rows of the table, as injections of one specimen. Otherwise they only
    inform the fit.
    """
    kinds = study.samples["type"]
    sheet = study.samples.assign(type=kinds.replace("qc", "sample") if with_qcs else kinds)
    prepared = prepare(
        replace(study, samples=sheet),
        transform=transform,
        max_missing=max_missing,
        technical_replicates="keep",
    )
    rules = EdgeRules(ion_mode=ion_mode)
    neutral = study.reading.neutral_mass
    edges = named_edges(np.empty((0, 2), int), prepared.features.index, "reaction")
    if prepared.features["mz"].notna().any() and find_method(method).uses_network:
        edges = edges_from_mass(rules, prepared.features, from_mummichog(), neutral)
    pooled = kinds[prepared.table.index] == "qc"
    if pooled.any():
        specimen = prepared.samples.reindex(columns=["specimen"])["specimen"].astype(object)
        prepared.samples = prepared.samples.assign(specimen=specimen.mask(pooled, POOL))
    task = Task(
        use=method,
        prepared=prepared,
        network=Network(edges, rules, neutral),
        seed=seed,
        threads=threads,
        progress=progress,
    )
    imputation = impute_table(task, real_table(prepared), options)
    notes = [
        text for text in prepared.warnings if kind_of(text) != "empty_samples"
    ] + imputation.notes
    blank = study.samples.index.difference(prepared.table.index).difference(
        kinds.index[kinds == "qc"]
    )
    if len(features := study.features.index.difference(prepared.table.columns, sort=False)):
        notes.append(f"Not imputed, as empty or over --max-missing: feature {listing(features)}.")
    if len(blank):
        notes.append(f"Not imputed, as blank or empty: sample {listing(blank)}.")
    if sparse := int((prepared.table.isna().mean() > 0.5).sum()):
        notes.append(f"Features that are mostly missing, and so mostly guesses: {sparse:,}.")
    return on_file_scale(prepared, imputation.values, imputation.zeros), notes
