"""Fill a study with one method and hand all of it back, without the workflow."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import listing
from metamend.imputers import find_method
from metamend.imputers.metadata import metadata_for, method_seed, real_gaps
from metamend.imputers.run import run_method
from metamend.network.edges import EdgeRules, Network, edges_from_mass, named_edges
from metamend.network.metabolic import from_mummichog
from metamend.notes import kind_of
from metamend.prepare import prepare
from metamend.prepare.prepared import on_file_scale
from metamend.study import Study


def impute_study(
    study: Study, method: str, options: Mapping[str, Any], *, max_missing: float = 1.0, **how: Any
) -> tuple[pd.DataFrame, list[str]]:
    """All injections x all features on the file's scale, and notes on what stayed unfilled.

    As in the workflow, the samples are filled first, and then the QCs beside them. A gap in a
    blank is no lost reading, so blanks stay as read. `how` goes to `impute_injections`.
    """
    kinds = study.samples["type"]
    only_qcs = not (kinds == "sample").any()
    fills, notes = impute_injections(study, method, options, only_qcs, max_missing, **how)
    filled = study.intensities.fillna(fills)
    kept = fills.columns
    if not only_qcs and filled.loc[kinds == "qc", kept].isna().any(axis=None):
        filled = filled.fillna(impute_injections(study.only(kept), method, options, **how)[0])
    return filled, notes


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
    """The injections x features that pass the filter, filled, on the file's scale; and notes.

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
    trial = real_gaps(prepared)
    pooled = (kinds[prepared.table.index] == "qc").to_numpy()
    side = metadata_for(method, trial, prepared, Network(edges, rules, neutral))
    if pooled.any():
        specimen = np.full(len(pooled), -1) if side.specimen is None else side.specimen
        side.specimen = np.where(pooled, specimen.max() + 1, specimen)
    fill = run_method(
        method,
        trial.x,
        options,
        side=side,
        seed=method_seed(seed, 0),
        threads=threads,
        samples=prepared.table.index,
        features=trial.features,
        progress=progress,
    )
    notes = [text for text in prepared.warnings if kind_of(text) != "empty_samples"] + fill.notes
    blank = study.samples.index.difference(prepared.table.index).difference(
        kinds.index[kinds == "qc"]
    )
    if len(features := study.features.index.difference(prepared.table.columns, sort=False)):
        notes.append(f"Not imputed, as empty or over --max-missing: feature {listing(features)}.")
    if len(blank):
        notes.append(f"Not imputed, as blank or empty: sample {listing(blank)}.")
    if sparse := int((prepared.table.isna().mean() > 0.5).sum()):
        notes.append(f"Features that are mostly missing, and so mostly guesses: {sparse:,}.")
    return on_file_scale(prepared, fill.values, fill.zeros), notes
