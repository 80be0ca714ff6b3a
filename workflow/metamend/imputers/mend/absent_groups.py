"""The one thing that mend takes from the groups: what a whole group lacks is absent there.

The model is fitted blind to the groups, and may take such missing values for lost peaks. But a peak
is not lost by chance in just the samples of one group.
"""

from dataclasses import replace

import numpy as np

from metamend.imputers.base import Context, Imputation, SourceTable
from metamend.imputers.mend.floor import in_natural_logs, noise_floor
from metamend.imputers.mend.quantiles import (
    LEVELS,
    LOWER,
    MEDIAN,
    SCORES,
    UPPER,
    interquartile_mean,
    mixture,
)
from metamend.imputers.mend.tuning import Tuning
from metamend.notes import Note, note
from metamend.numerics import Array
from metamend.numerics.censoring import Tail, usual_sd
from metamend.numerics.significance import adjusted
from metamend.scales import Scale

DOUBT = 0.1
"""Missing values count as absence in full at a false discovery rate of 0, and not at all from this
one. At the usual 0.05, the most that three against three can reach, they count for half."""


def group_absence(seen: Array, groups: Array) -> Array:
    """Return units x features, from 0 to 1: how surely the unit's whole group lacks the feature.

    Args:
        seen: Independent units x features: whether there is an observed value.
        groups: Groups x units membership.
    """
    shares = np.zeros((len(groups), seen.shape[1]))
    for row, members in enumerate(groups):
        if not seen[members].any(axis=0).all():
            shares[row] = _absence(seen, groups, row)
    return groups.T @ shares


def _chance_of_emptying(size: int, missing: Array, units: Array | int) -> Array:
    """That `size` given units all lack a feature, of which `missing` of `units` values are lost."""
    drawn = np.arange(size)[:, None]
    return (np.maximum(missing - drawn, 0) / np.maximum(units - drawn, 1)).prod(axis=0)


def _falling_on(seen: Array, groups: Array, row: int) -> Array:
    """Per feature that the group in `row` lacks: the chance that the missing values fall so.

    It is set against all groups that have the feature, and against each of them alone. So a third
    group in which the feature is rare or absent hides nothing.
    """
    size = int(groups[row].sum())
    others = np.delete(groups, row, axis=0)
    units = others.sum(axis=1, keepdims=True)
    detected = others.astype(float) @ seen
    having = size + (units * (detected > 0)).sum(axis=0)
    chance = _chance_of_emptying(size, having - detected.sum(axis=0), having)
    for own_units, own_detected in zip(size + units, detected, strict=True):
        alone = _chance_of_emptying(size, own_units - own_detected, own_units)
        chance = np.minimum(chance, len(others) * alone)
    return chance


def _absence(seen: Array, groups: Array, row: int) -> Array:
    """Per feature, from 0 to 1: how surely it is absent from the group in `row`.

    Chance has two ways to empty a group, and the likelier counts. The feature's missing values may
    fall on it. Or its samples lose much of everything, each on its own, as
    failed injections do; that shows in the features which the rest of the group has.
    """
    members = groups[row]
    own = seen[members]
    missing = (~seen).sum(axis=0)
    size = int(members.sum())
    others_have = own.sum(axis=0) - own > 0
    losing = ((~own & others_have).sum(axis=1) + 1) / (others_have.sum(axis=1) + 1)
    chance = np.maximum(_falling_on(seen, groups, row), losing.prod())
    possible = (missing >= size) & seen.any(axis=0)
    q = adjusted(np.where(possible, np.where(own.any(axis=0), 1.0, chance), np.nan))
    return np.fmax(1 - q / DOUBT, 0.0)


def _by_specimen(x: Array, group: Array, specimen: Array | None) -> Array:
    """Return `group_absence` for samples, of which those of one specimen count once."""
    alone = -1 - np.arange(len(x))
    unit = alone if specimen is None else np.where(specimen < 0, alone, specimen)
    _, first, place, sizes = np.unique_all(unit)
    seen = np.logical_or.reduceat(~np.isnan(x[np.argsort(unit)]), np.cumsum(sizes) - sizes)
    grouped = group[first] >= 0
    shares = np.zeros(seen.shape)
    codes = group[first][grouped]
    shares[grouped] = group_absence(seen[grouped], np.unique(codes)[:, None] == codes)
    return shares[place]


def when_absent(x: Array, share: Array, scale: Scale) -> Array:
    """Return features x LEVELS: the distribution of each in a group that lacks it.

    It lies under the lowest observed value. Whether it has also dropped towards the floor is in
    doubt if the other groups have missing values too, and nothing shows that there is a floor.

    Args:
        x: Samples x features.
        share: For each cell, how surely its group lacks the feature.
        scale: That of the table.
    """
    tuning = Tuning()
    floor = noise_floor(x, scale)
    if np.isnan(floor.faintest):
        return _under_the_lowest(x)
    # On any other scale, the tail could reach under an intensity of 0.
    undropped = scale.forward(np.exp(_under_the_lowest(in_natural_logs(x, scale))))
    dropped = floor.dropped(undropped[:, MEDIAN], scale, tuning)
    complete_elsewhere = ~(np.isnan(x) & (share == 0)).any(axis=0)
    absent = np.maximum(floor.probability, complete_elsewhere)
    return mixture(undropped, dropped, floor.drop_chance(absent, absent, tuning))


def _under_the_lowest(x: Array) -> Array:
    tail = Tail.of(x, usual_sd(x))
    return np.column_stack([tail.quantile(level) for level in LEVELS])


def towards(values: Array, target: Array, share: Array) -> Array:
    """Move values down to a target, each by its share of the way."""
    return values - share * np.fmax(values - target, 0.0)


def absent_groups(blind: Imputation, x: Array, ctx: Context) -> Imputation:
    """Lower the imputed values of absent compounds, and their distributions with them."""
    metadata = ctx.metadata
    if metadata.group is None:
        return blind
    result = replace(
        blind, without_groups=blind.values, usage=replace(blind.usage, saw_groups=True)
    )
    share = np.zeros(x.shape)
    absent = np.full((x.shape[1], len(SCORES)), np.nan)
    # A sample that a table lacks altogether says nothing of its features.
    whole = SourceTable(np.arange(len(x)), np.arange(x.shape[1]), metadata)
    for part in metadata.parts or [whole]:
        at = np.ix_(part.rows, part.columns)
        share[at] = _by_specimen(x[at], metadata.group[part.rows], part.metadata.specimen)
        if share[at].any():
            absent[part.columns] = when_absent(x[at], share[at], metadata.scale)
    if not share.any():
        return result

    result.values = towards(blind.values, interquartile_mean(absent), share)
    if blind.lower is not None and blind.upper is not None:
        result.lower = towards(blind.lower, absent[:, LOWER], share)
        result.upper = towards(blind.upper, absent[:, UPPER], share)
    if "quantiles" in blind.details:
        _mix_in(result, np.isnan(x), absent, share, metadata.scale)
    if blind.censored is not None:
        result.censored = blind.censored + share * (1 - blind.censored)
    result.notes = _revised(blind.notes, share > 0, x, ctx)
    return result


def _mix_in(result: Imputation, missing: Array, absent: Array, share: Array, scale: Scale) -> None:
    """Mix the absent compound's distribution into mend's, and take the intervals from that."""
    modelled = np.zeros(missing.shape[1], bool)
    modelled[result.details.get("columns", slice(None))] = True
    rows, columns = np.nonzero(missing & modelled)
    lacked = np.flatnonzero(share[rows, columns])
    cells = (rows[lacked], columns[lacked])
    quantiles = result.details["quantiles"].copy()
    own = quantiles[lacked]
    quantiles[lacked] = own = mixture(own, np.minimum(own, absent[cells[1]]), share[cells])
    result.details = result.details | {"quantiles": quantiles}
    if result.lower is not None and result.upper is not None:
        lower = np.maximum(own[:, LOWER], 0.0 if scale.holds_zero else -np.inf)
        result.lower[cells] = np.minimum(lower, result.values[cells])
        result.upper[cells] = np.maximum(own[:, UPPER], result.values[cells])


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
