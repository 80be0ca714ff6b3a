"""The one thing that mend takes from the groups: what a whole group lacks is absent there.

The model is fitted blind to the groups, and may take such missing values for lost peaks. But a peak
is not lost by chance in just the samples of one group.
"""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from metamend.imputers.base import Context, Imputation, Metadata
from metamend.notes import Note, note
from metamend.numerics import Array

BEYOND_CHANCE = 0.05
"""The level of Fisher's two-sided exact test. Three against three cannot reach it."""
SMALLEST_GROUP = 3
"""Beside many other samples, one or two missing values would pass the test as well."""
DEPTH = 0.5
"""An absent compound is imputed at this share of its lowest observed intensity, at most."""
TIE = 1 + 1e-7
"""Tables whose probabilities differ by less than this factor are equally likely, as in R."""


def exact_p(lacking: int, others: Array, detected: Array) -> Array:
    """Fisher's two-sided p for none of `lacking` specimens against `detected` of `others`."""

    def log_ways(n: Array | int, k: Array) -> Array:
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

    inside = np.arange(lacking + 1)[:, None]
    log_chance = log_ways(lacking, inside) + log_ways(others, detected - inside)
    chance = np.exp(log_chance - log_ways(lacking + others, detected))
    return (chance * (chance <= chance[0] * TIE)).sum(axis=0)


def absent_cells(x: Array, group: Array, specimen: Array | None) -> Array:
    """Samples x features: true where the sample's whole group lacks the feature, beyond chance.

    A group is tested against those that have the feature, so that a third group which lacks it too
    hides nothing. The injections of one specimen count once.
    """
    alone = -1 - np.arange(len(x))
    unit = alone if specimen is None else np.where(specimen < 0, alone, specimen)
    _, first, sizes = np.unique(unit, return_index=True, return_counts=True)
    seen = np.logical_or.reduceat(~np.isnan(x[np.argsort(unit)]), np.cumsum(sizes) - sizes)
    codes = np.unique(group[group >= 0])
    members = codes[:, None] == group[first]
    detected = members.astype(np.float32) @ seen
    size = members.sum(axis=1)
    others = size @ (detected > 0)
    absent = np.zeros(x.shape, bool)
    for code, own_size, own_detected in zip(codes, size, detected, strict=True):
        lacked = np.flatnonzero((own_detected == 0) & (others > 0))
        if own_size >= SMALLEST_GROUP and len(lacked):
            p = exact_p(own_size, others[lacked], detected[:, lacked].sum(axis=0).astype(int))
            absent[np.ix_(group == code, lacked[p < BEYOND_CHANCE])] = True
    return absent


def _absent_in_each_table(x: Array, group: Array, metadata: Metadata) -> Array:
    """A sample that a table lacks altogether says nothing of its features."""
    if not metadata.parts:
        return absent_cells(x, group, metadata.specimen)
    absent = np.zeros(x.shape, bool)
    for part in metadata.parts:
        at = np.ix_(part.rows, part.columns)
        absent[at] = absent_cells(x[at], group[part.rows], part.metadata.specimen)
    return absent


def absent_groups(blind: Imputation, x: Array, ctx: Context) -> Imputation:
    """Lower the imputed values of absent compounds, and their distributions with them."""
    metadata = ctx.metadata
    if metadata.group is None:
        return blind
    result = replace(
        blind, without_groups=blind.values, usage=replace(blind.usage, saw_groups=True)
    )
    absent = _absent_in_each_table(x, metadata.group, metadata)
    if not absent.any():
        return result
    ceiling = metadata.scale.times(np.nanmin(x, axis=0), DEPTH)
    excess = np.where(absent, np.maximum(blind.values - ceiling, 0.0), 0.0)
    result.values = blind.values - excess
    if blind.lower is not None and blind.upper is not None:
        result.lower = np.maximum(blind.lower - excess, 0 if metadata.scale.holds_zero else -np.inf)
        result.upper = blind.upper - excess
    if blind.censored is not None:
        result.censored = np.where(absent, 1.0, blind.censored)
    if "quantiles" in blind.details:
        modelled = blind.details.get("columns", slice(None))
        shifts = excess[:, modelled][np.isnan(x[:, modelled])]
        result.details = blind.details | {"quantiles": blind.details["quantiles"] - shifts[:, None]}
    result.notes = _revised(blind.notes, absent, x, ctx)
    return result


def _revised(notes: list[str], absent: Array, x: Array, ctx: Context) -> list[str]:
    """The notes on absence, and those of the blind fit, less any that call these features lost."""

    def names(chosen: Array) -> list[str]:
        return [str(ctx.features[j]) for j in np.flatnonzero(chosen).tolist()]

    lowered = names(np.asarray(absent.any(axis=0)))
    revised: list[str] = []
    for text in notes:
        if not isinstance(text, Note) or text.kind not in ("lost_peaks", "lost_batch"):
            revised.append(text)
        elif rest := [name for name in text.facts["features"] if name not in set(lowered)]:
            facts = text.facts | {"features": rest}
            if "lost" in facts:
                facts["lost"] = [name for name in facts["lost"] if name in rest]
                facts["high"] = len(facts["lost"])
            revised.append(note(text.kind, **facts))
    revised.append(note("absent_from_group", features=lowered))
    if (batch := ctx.metadata.batch) is not None and np.ptp(batch) > 0:
        # Where no sample of its batches has the feature, the batch may have lost the peak.
        in_batch = (np.unique(batch)[:, None] == batch).astype(np.float32)
        batch_has_it = in_batch.T @ (in_batch @ ~np.isnan(x) > 0) > 0
        undecided = absent.any(axis=0) & ~(absent & batch_has_it).any(axis=0)
        if undecided.any():
            revised.append(note("absent_or_batch", features=names(undecided)))
    return revised
