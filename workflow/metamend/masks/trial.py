"""How a block of trials is stored."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.prepare.prepared import Prepared
from metamend.trial import Trial, cell_names, cell_positions

_LABELS = ["group", "batch", "specimen"]


def save_trials(folder: store.Location, trials: Iterable[Trial], skipped: str = "") -> None:
    """Store only the cells in which each trial differs from the prepared table."""
    cells = []
    samples = []
    features = []
    origin = ""
    for trial in trials:
        origin = trial.origin
        stored = trial.hidden | (~np.isnan(trial.x) & (trial.x != trial.truth))
        stored |= origin == "simulated" or (origin == "injections") & np.isnan(trial.x)
        if trial.differential is not None:
            stored |= trial.differential  # Planted differences are not in the prepared table.
        rows, columns = np.nonzero(stored)
        found = {
            "given": trial.x[stored],
            "truth": trial.truth[stored],
            "hidden": trial.hidden[stored],
        }
        if trial.missing is not None:
            found["missing"] = trial.missing[stored]
        names = cell_names(trial.samples.index, trial.features, rows, columns)
        cells.append(pd.DataFrame({"replicate": trial.replicate, **names, **found}))
        sheet = trial.samples.reindex(columns=_LABELS).astype("string").reset_index()
        samples.append(sheet.assign(replicate=trial.replicate))
        changed = pd.array(
            [None] * len(trial.features) if trial.differential is None else trial.differential,
            "boolean",
        )
        features.append(
            pd.DataFrame(
                {"replicate": trial.replicate, "feature": trial.features, "differential": changed}
            )
        )
    meta = {"origin": origin, "skipped": skipped}
    for name, frames in (("cells", cells), ("samples", samples), ("features", features)):
        store.write_frame(Path(folder, f"{name}.parquet"), store.stack(frames, ["replicate"]), meta)


def skipped_reason(folder: store.Location) -> str:
    """Why a block holds no trials; empty if it does."""
    return store.read_meta(Path(folder, "cells.parquet"))["skipped"]


def load_trials(folder: store.Location, prepared: Prepared) -> Iterator[Trial]:
    """Rebuild the trials that `save_trials` stored."""
    origin = store.read_meta(Path(folder, "cells.parquet"))["origin"]
    all_cells, all_samples, all_features = (
        store.read_frame(Path(folder, f"{name}.parquet"))
        for name in ("cells", "samples", "features")
    )
    for replicate, sheet in all_samples.groupby("replicate"):
        samples = sheet.set_index("sample")[_LABELS]
        cells, about = (t[t["replicate"] == replicate] for t in (all_cells, all_features))
        features = pd.Index(about["feature"])
        base = prepared.injections if origin == "injections" else prepared.table
        x = np.array(base.reindex(index=samples.index, columns=features), dtype=float, order="C")
        truth = x.copy()
        hidden = np.zeros(x.shape, dtype=bool)
        at = cell_positions(cells, samples.index, features)
        x[at] = cells["given"]
        truth[at] = cells["truth"]
        hidden[at] = cells["hidden"]
        trial = Trial(int(replicate), origin, x, truth, hidden, samples, features)
        if about["differential"].notna().all():
            trial.differential = about["differential"].to_numpy(dtype=bool)
        if "missing" in cells:
            trial.missing = np.zeros(x.shape, dtype=int)
            trial.missing[at] = cells["missing"]
        yield trial
