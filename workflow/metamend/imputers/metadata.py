"""What a method is told about a trial beside its values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.imputers import find_method
from metamend.imputers.base import Controls, Metadata, Part
from metamend.network.edges import Network, edge_positions, family_pairs
from metamend.network.ions import families_of
from metamend.numerics import Array, stream
from metamend.prepare.prepared import Prepared, injection_order, labels
from metamend.scales import Scale
from metamend.study import SOURCE_TABLE, sheet_of
from metamend.trial import Trial


def real_gaps(prepared: Prepared) -> Trial:
    """The prepared table itself, as a trial in which nothing is hidden."""
    x = np.ascontiguousarray(prepared.table.to_numpy())
    return Trial(
        0, "table", x, x, np.zeros(x.shape, bool), prepared.samples, prepared.table.columns
    )


def trial_scale(trial: Trial, prepared: Prepared) -> Scale:
    """Simulated values may fall under zero, which only a pure log scale allows."""
    return Scale("log") if trial.origin == "simulated" else prepared.scale


def side_for(trial: Trial, prepared: Prepared, edges: pd.DataFrame | None) -> Metadata:
    """Labels, marks and mass edges. Nothing in it depends on a hidden value."""
    sheet = trial.samples
    features = prepared.features.reindex(trial.features)
    side = Metadata(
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
        side.edges = edge_positions(edges, trial.features)
    if trial.origin == "table":
        marks = prepared.below_limit.loc[sheet.index, trial.features]
        side.below_limit = marks.to_numpy(dtype=bool) & np.isnan(trial.x)
        if len(prepared.limits):
            side.limit = prepared.limits.loc[sheet.index, trial.features].to_numpy(dtype=float)
    # The bounds and the share of censored gaps describe the real missing values, not a mask's.
    if trial.origin == "injections" or not trial.hidden.any():
        side.censored_share = prepared.censored_share
        side.lower, side.upper = (_bound(features, name, prepared) for name in ("lower", "upper"))
    return side


def metadata_for(method: str, trial: Trial, prepared: Prepared, network: Network) -> Metadata:
    """`side_for`, and for a method that uses the network, the ion families too.

    They are found anew in each masked table. Found in the whole one, they would have been chosen
    for agreeing at the very cells that are hidden.
    """
    side = side_for(trial, prepared, network.edges)
    features = prepared.features.reindex(trial.features)
    if SOURCE_TABLE in features and features[SOURCE_TABLE].nunique() > 1:
        tables = features.groupby(SOURCE_TABLE, sort=False).indices
        side.parts = tuple(
            _part(method, trial, prepared, network, str(t), at) for t, at in tables.items()
        )
    elif (
        find_method(method).uses_network and side.edges is not None and features["mz"].notna().any()
    ):
        ions = families_of(trial.x, features, network.rules.for_ions(network.neutral))
        if side.parent is None:
            side.parent = pd.factorize(ions["compound"])[0]
        if network.rules.learned:
            side.edges = np.vstack([side.edges, family_pairs(ions)])
    return side


def _part(
    method: str, trial: Trial, prepared: Prepared, network: Network, table: str, columns: Array
) -> Part:
    """One table of several, with its own batches, order and QCs."""
    rows = np.flatnonzero(~np.isnan(trial.x[:, columns]).all(axis=1))
    at = np.ix_(rows, columns)
    names = trial.features[columns]
    controls = prepared.controls.reindex(columns=names).dropna(how="all")
    own = replace(
        prepared,
        controls=controls,
        control_samples=sheet_of(prepared.control_samples, table).loc[controls.index],
        **{
            name: sheet_of(getattr(prepared, name), table)
            for name in ("samples", "injection_samples")
        },
    )
    whole = own.injection_samples if trial.origin == "injections" else own.samples
    sheet = trial.samples.iloc[rows].assign(batch=whole.get("batch"))
    alone = Trial(
        trial.replicate, trial.origin, trial.x[at], trial.truth[at], trial.hidden[at], sheet, names
    )
    return Part(rows, columns, metadata_for(method, alone, own, network))


def _add_controls(side: Metadata, trial: Trial, prepared: Prepared) -> None:
    """Give the QCs, with their batches coded as the samples' are."""
    sheets = [
        sheet.reindex(columns=["batch"]).astype("string")
        for sheet in (trial.samples, prepared.control_samples)
    ]
    batch = labels(pd.concat(sheets), "batch")
    count = len(trial.samples)
    if side.batch is None or batch is None:
        batch = None
    else:
        side.batch = batch[:count]
        batch = batch[count:]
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


def method_seed(seed: int, replicate: int) -> int:
    """The seed that every method gets for a replicate."""
    return int(stream(seed, "method", replicate).integers(2**31))
