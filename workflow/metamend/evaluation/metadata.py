"""What a method is told about a masked table beside its values."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.imputers.base import Controls, Metadata, SourceTable
from metamend.masks.masked_table import LABELS, MaskedTable
from metamend.network.edges import Network, edge_positions, family_pairs
from metamend.network.ions import families_of
from metamend.numerics import Array, stream
from metamend.prepare.prepared import Prepared, injection_order
from metamend.scales import Scale
from metamend.study import SOURCE_TABLE, sheet_of


def real_table(prepared: Prepared) -> MaskedTable:
    """The prepared table itself, as a masked table in which nothing is hidden."""
    x = np.ascontiguousarray(prepared.table.to_numpy())
    return MaskedTable(
        0, "table", x, x, np.zeros(x.shape, bool), prepared.samples, prepared.table.columns
    )


def scale_of(masked: MaskedTable, prepared: Prepared) -> Scale:
    """Simulated values may fall under zero, which only a pure log scale allows."""
    return Scale("log") if masked.origin == "simulated" else prepared.scale


def sheet_metadata(masked: MaskedTable, prepared: Prepared, edges: pd.DataFrame | None) -> Metadata:
    """Labels, marks and mass edges. Nothing in it depends on a hidden value."""
    sheet = masked.samples.reindex(columns=list(LABELS))
    features = prepared.features.reindex(masked.features)
    metadata = Metadata(scale_of(masked, prepared))
    for kind in LABELS:
        metadata.set_labels(kind, sheet[kind], sort=True)
    if masked.origin == "simulated":
        return metadata
    whole = prepared.injection_samples if masked.origin == "injections" else prepared.samples
    metadata.order = injection_order(whole.reindex(sheet.index))
    if len(prepared.controls):
        _add_controls(metadata, masked, prepared)
    if "parent" in features:
        metadata.set_labels("parent", features["parent"], sort=True)
    metadata.mz = features["mz"].to_numpy(dtype=float)
    metadata.rt = features["rt"].to_numpy(dtype=float)
    if edges is not None:
        metadata.edges = edge_positions(edges, masked.features)
    if masked.origin != "injections":
        marks = prepared.below_limit.loc[sheet.index, masked.features]
        metadata.below_limit = marks.to_numpy(dtype=bool) & np.isnan(masked.x)
        if len(prepared.limits):
            metadata.limit = prepared.limits.loc[sheet.index, masked.features].to_numpy(dtype=float)
    # The bounds and the censored share describe the real missing values, and not a mask's.
    if masked.origin != "table" or not masked.hidden.any():
        metadata.censored_share = prepared.censored_share
        metadata.lower = _bound(features, "lower", prepared)
        metadata.upper = _bound(features, "upper", prepared)
    return metadata


def metadata_for(
    taken: Collection[str], masked: MaskedTable, prepared: Prepared, network: Network
) -> Metadata:
    """`sheet_metadata`, and the ion families for a method that takes `parent` or `edges`.

    They are found anew in each masked table. Found in the whole one, they would have been chosen
    for agreeing at the very cells that are hidden.
    """
    metadata = sheet_metadata(masked, prepared, network.edges)
    features = prepared.features.reindex(masked.features)
    if SOURCE_TABLE in features and features[SOURCE_TABLE].nunique() > 1:
        tables = features.groupby(SOURCE_TABLE, sort=False).indices
        metadata.parts = tuple(
            _part(taken, masked, prepared, network, str(t), at) for t, at in tables.items()
        )
    elif {"parent", "edges"} & {*taken} and metadata.edges is not None and features["mz"].count():
        ions = families_of(masked.x, features, network.rules.for_ions(network.neutral))
        if metadata.parent is None:
            metadata.set_labels("parent", ions["compound"])
        if network.rules.learned:
            metadata.edges = np.vstack([metadata.edges, family_pairs(ions)])
    return metadata


def _part(
    taken: Collection[str],
    masked: MaskedTable,
    prepared: Prepared,
    network: Network,
    table: str,
    columns: Array,
) -> SourceTable:
    """One table of several, with its own batches, order and QCs."""
    rows = np.flatnonzero(~np.isnan(masked.x[:, columns]).all(axis=1))
    at = np.ix_(rows, columns)
    names = masked.features[columns]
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
    whole = own.injection_samples if masked.origin == "injections" else own.samples
    sheet = masked.samples.iloc[rows].assign(batch=whole.get("batch"))
    alone = MaskedTable(
        masked.replicate,
        masked.origin,
        masked.x[at],
        masked.truth[at],
        masked.hidden[at],
        sheet,
        names,
    )
    return SourceTable(rows, columns, metadata_for(taken, alone, own, network))


def _add_controls(metadata: Metadata, masked: MaskedTable, prepared: Prepared) -> None:
    """Give the QCs, with their batches coded as the samples' are."""
    sheets = [
        sheet.reindex(columns=["batch"]).astype("string")
        for sheet in (masked.samples, prepared.control_samples)
    ]
    batch = None
    if metadata.batch is not None:
        metadata.set_labels("batch", pd.concat(sheets)["batch"], sort=True)
        metadata.batch, batch = np.split(metadata.batch, [len(masked.samples)])
    values = prepared.controls[masked.features].to_numpy(dtype=float)
    metadata.controls = Controls(values, batch, injection_order(prepared.control_samples))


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
