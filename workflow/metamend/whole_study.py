"""Fill a study with one method and hand all of it back, without the workflow."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import listing
from metamend.imputers import find_method
from metamend.imputers.run import run_method
from metamend.network.metabolic import from_mummichog
from metamend.planning.jobs import MassEdgesJob
from metamend.planning.settings import default
from metamend.prepare import prepare
from metamend.readers.study import Study
from metamend.stages.answers import real_gaps, side_for
from metamend.stages.deliver import on_file_scale
from metamend.stages.impute import method_seed
from metamend.stages.network import edges_from_mass


def fill_study(
    study: Study,
    method: str,
    options: Mapping[str, Any],
    *,
    max_missing: float = 1.0,
    transform: str = "auto",
    ion_mode: str = "positive",
    seed: int = 0,
    threads: int = 1,
    progress: Callable[[str, int, int], None] | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """All injections x all features on the file's scale, and notes on what stayed unfilled.

    QCs are filled beside the samples. A gap in a blank is no lost reading, so blanks stay as read.
    """
    find_method(method)
    kinds = study.samples["type"]
    sheet = study.samples.assign(type=kinds.replace("qc", "sample"))
    prepared = prepare(
        replace(study, samples=sheet),
        transform=transform,
        max_missing=max_missing,
        technical_replicates="keep",
    )
    edges = None
    if prepared.features["mz"].notna().any():
        usual = {
            key: default("network")[key] for key in ("ppm", "rt_window", "isotopes", "max_partners")
        }
        job = MassEdgesJob(ion_mode=ion_mode, adducts=None, **usual)
        edges = edges_from_mass(
            job, prepared.features, from_mummichog(), study.reading.neutral_mass
        )
    trial = real_gaps(prepared)
    side, pooled = (
        side_for(trial, prepared, edges),
        (kinds[prepared.table.index] == "qc").to_numpy(),
    )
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
    filled = on_file_scale(prepared, fill.values, fill.zeros).reindex_like(study.intensities)
    notes = [warning for warning in prepared.warnings if "left out" not in warning] + fill.notes
    for kind, names in prepared.dropped.groupby("kind")["name"]:
        why = "blank or empty" if kind == "sample" else "empty or over --max-missing"
        notes.append(f"Left unfilled, as {why}: {kind} {listing(names)}.")
    if sparse := int((prepared.table.isna().mean() > 0.5).sum()):
        notes.append(f"Features that are mostly gaps, and so mostly guesses: {sparse:,}.")
    return study.intensities.where(study.intensities.notna(), filled), notes
