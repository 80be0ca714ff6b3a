"""How a block of masked tables is stored."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.masks.masked_table import LABELS, MaskedBlock, MaskedTable, cell_names, cell_positions
from metamend.prepare.prepared import Prepared


def save_block(folder: store.Location, block: MaskedBlock) -> None:
    """Store only the cells in which each masked table differs from the prepared table."""
    cells = []
    samples = []
    features = []
    origin = ""
    for masked in block.tables:
        origin = masked.origin
        stored = masked.hidden | (~np.isnan(masked.x) & (masked.x != masked.truth))
        stored |= origin == "simulated" or (origin == "injections") & np.isnan(masked.x)
        if masked.differential is not None:
            stored |= masked.differential  # Planted differences are not in the prepared table.
        rows, columns = np.nonzero(stored)
        found = {
            "given": masked.x[stored],
            "truth": masked.truth[stored],
            "hidden": masked.hidden[stored],
        }
        if masked.missing_injections is not None:
            found["missing"] = masked.missing_injections[stored]
        names = cell_names(masked.samples.index, masked.features, rows, columns)
        cells.append(pd.DataFrame({"replicate": masked.replicate, **names, **found}))
        sheet = masked.samples.reindex(columns=list(LABELS)).astype("string").reset_index()
        samples.append(sheet.assign(replicate=masked.replicate))
        changed = pd.array(
            [None] * len(masked.features) if masked.differential is None else masked.differential,
            "boolean",
        )
        features.append(
            pd.DataFrame(
                {"replicate": masked.replicate, "feature": masked.features, "differential": changed}
            )
        )
    meta = {"origin": origin, "skipped": block.skipped}
    for name, frames in (("cells", cells), ("samples", samples), ("features", features)):
        store.write_frame(Path(folder, f"{name}.parquet"), store.stack(frames, ["replicate"]), meta)


def load_block(folder: store.Location, prepared: Prepared) -> MaskedBlock:
    """Rebuild the block that `save_block` stored."""
    meta = store.read_meta(Path(folder, "cells.parquet"))
    return MaskedBlock(list(_masked_tables(folder, meta["origin"], prepared)), meta["skipped"])


def _masked_tables(
    folder: store.Location, origin: str, prepared: Prepared
) -> Iterator[MaskedTable]:
    all_cells, all_samples, all_features = (
        store.read_frame(Path(folder, f"{name}.parquet"))
        for name in ("cells", "samples", "features")
    )
    for replicate, sheet in all_samples.groupby("replicate"):
        samples = sheet.set_index("sample")[list(LABELS)]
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
        masked = MaskedTable(int(replicate), origin, x, truth, hidden, samples, features)
        if about["differential"].notna().all():
            masked.differential = about["differential"].to_numpy(dtype=bool)
        if "missing" in cells:
            masked.missing_injections = np.zeros(x.shape, dtype=int)
            masked.missing_injections[at] = cells["missing"]
        yield masked
