"""What a method is told about a trial, and how its answers are stored."""

from typing import Any

import numpy as np
import pandas as pd

from metamend import store
from metamend.imputers.base import Controls, Fill, Side
from metamend.masks.trial import Trial, cell_names, cell_positions
from metamend.numerics import Array
from metamend.prepare.prepared import Prepared, injection_order, labels
from metamend.scales import Scale

_EXTRAS = ("lower", "upper", "censored", "zeros")


def real_gaps(prepared: Prepared) -> Trial:
    """The prepared table itself, as a trial in which nothing is hidden."""
    x = np.ascontiguousarray(prepared.table.to_numpy())
    return Trial(
        0, "table", x, x, np.zeros(x.shape, bool), prepared.samples, prepared.table.columns
    )


def trial_scale(trial: Trial, prepared: Prepared) -> Scale:
    """Simulated values may fall under zero, which only a pure log scale allows."""
    return Scale("log") if trial.origin == "simulated" else prepared.scale


def side_for(trial: Trial, prepared: Prepared, edges: pd.DataFrame | None) -> Side:
    """Labels, marks and mass edges. Nothing in it depends on a hidden value."""
    sheet, features = trial.samples, prepared.features.reindex(trial.features)
    side = Side(
        trial_scale(trial, prepared),
        batch=labels(sheet, "batch"),
        specimen=labels(sheet, "specimen"),
        group=labels(sheet, "group"),
    )
    if trial.origin == "simulated":
        return side
    whole = prepared.injection_samples if trial.origin == "injections" else prepared.samples
    side.order = injection_order(whole.reindex(sheet.index))
    if len(prepared.controls):
        _add_controls(side, trial, prepared)
    side.parent = labels(features, "parent")
    if edges is not None:
        pairs = np.column_stack(
            [trial.features.get_indexer(edges[end]) for end in ("feature", "neighbour")]
        )
        side.edges = pairs[(pairs >= 0).all(axis=1)]
    if trial.origin == "table":
        side.below_limit = prepared.below_limit.loc[sheet.index, trial.features].to_numpy(
            dtype=bool
        )
        if len(prepared.limits):
            side.limit = prepared.limits.loc[sheet.index, trial.features].to_numpy(dtype=float)
    # The bounds and the share of censored gaps describe the real gaps, not a mask's.
    if trial.origin == "injections" or not trial.hidden.any():
        side.censored_share = prepared.censored_share
        side.lower, side.upper = (_bound(features, name, prepared) for name in ("lower", "upper"))
    return side


def _add_controls(side: Side, trial: Trial, prepared: Prepared) -> None:
    """Give the QCs, with their batches coded as the samples' are."""
    sheets = [
        sheet.reindex(columns=["batch"]).astype("string")
        for sheet in (trial.samples, prepared.control_samples)
    ]
    batch, count = labels(pd.concat(sheets), "batch"), len(trial.samples)
    if side.batch is None or batch is None:
        batch = None
    else:
        side.batch, batch = batch[:count], batch[count:]
    values = prepared.controls[trial.features].to_numpy(dtype=float)
    side.controls = Controls(values, batch, injection_order(prepared.control_samples))


def _bound(features: pd.DataFrame, name: str, prepared: Prepared) -> Array | None:
    if name not in features or not pd.api.types.is_numeric_dtype(features[name]):
        return None
    values = features[name].to_numpy(dtype=float)
    if not prepared.transformed:
        return values
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(values < 0, -np.inf, prepared.scale.forward(values))


def answer_cells(trial: Trial, fill: Fill, under_null: list[Array]) -> pd.DataFrame:
    """One row for every gap, and for any observed cell that the method replaced."""
    changed = np.isnan(trial.x)
    for table in (fill.values, *under_null):
        changed |= table != trial.x
    columns = {
        name: getattr(fill, name)[changed] for name in _EXTRAS if getattr(fill, name) is not None
    }
    columns |= {f"null_{k}": table[changed] for k, table in enumerate(under_null)}
    names = cell_names(trial.samples.index, trial.features, *np.nonzero(changed))
    return pd.DataFrame(
        {"replicate": trial.replicate, **names, "value": fill.values[changed], **columns}
    )


class Answers:
    """One method's stored answers to a block of trials."""

    def __init__(self, path: store.Location) -> None:
        self.path = path
        self.runs: list[dict[str, Any]] = store.read_meta(path)["runs"]

    def to(self, trial: Trial) -> tuple[Fill, list[Array]] | None:
        """The fill and the tables under shuffled labels; None where the method failed."""
        if not any(run["replicate"] == trial.replicate and not run["failure"] for run in self.runs):
            return None
        cells = pd.read_parquet(
            self.path, filters=[("replicate", "==", trial.replicate)], use_threads=False
        )
        at = cell_positions(cells, trial.samples.index, trial.features)

        def table(column: str, rest: Array) -> Array:
            whole = rest.copy()
            whole[at] = cells[column]
            return whole

        rests = {"censored": np.full(trial.x.shape, np.nan), "zeros": np.zeros(trial.x.shape, bool)}
        extras: dict[str, Any] = {
            name: table(name, rests.get(name, trial.x)) for name in _EXTRAS if name in cells
        }
        under_null = [table(name, trial.x) for name in cells if name.startswith("null_")]
        return Fill(table("value", trial.x), **extras), under_null
