"""Features that a whole group lacks.

The weights are found blind to the groups, so they may take such missing values for lost peaks. But
a peak is not lost by chance in just the samples of one group.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.findings.design import Design
from metamend.findings.weights import WeightedValues, usual_sd
from metamend.imputers.mend.absent_groups import absent_cells
from metamend.numerics import Array
from metamend.numerics.significance import adjusted

DEPTH = 1.5
"""In sd. The test puts an absent compound this far under its imputation. Any less, and five samples
that all lack it would count for less than five faint ones."""
DOUBT = 0.1
"""Missing values count as absence in full at a false discovery rate of 0, and not at all from this
one."""


ENOUGH_TO_COUNT = 10
"""Ten of ten against none of ten has an exact p-value of 1e-5, which survives most adjustments."""


def absence(observed_values: Array, design: Design) -> Array:
    """Units x features, from 0 to 1: how surely the unit's whole group lacks the feature."""
    if design.groups is None or not np.isnan(observed_values).any():
        return np.zeros(observed_values.shape)
    seen = ~np.isnan(observed_values)
    shares = [_absence(seen, design.groups, row) for row in range(len(design.groups))]
    return design.groups.T @ np.array(shares)


def plainly_lacking(observed_values: Array, share: Array, design: Design) -> Array:
    """Per feature: a group of a small study lacks it, and most samples of another have it.

    Counts alone cannot show that in so few samples, so the distance from the limit is tested too.
    """
    if design.groups is None:
        return np.zeros(share.shape[1], bool)
    count = design.groups.astype(float) @ ~np.isnan(observed_values)
    in_most = count > design.groups.sum(axis=1, keepdims=True) / 2
    return share.any(axis=0) & (in_most & (count < ENOUGH_TO_COUNT)).any(axis=0)


def too_few_to_tell(observed_values: Array, design: Design) -> Array:
    """Per feature: bright in all of one group and missing from all of another, within chance.

    Bright is over the median of the table's observed values, and so far from any detection limit.
    """
    if design.groups is None or not np.isnan(observed_values).any():
        return np.zeros(observed_values.shape[1], bool)
    bright = observed_values > np.nanmedian(observed_values)
    groups = [members for members in design.groups if members.sum() > 1]
    on = np.any([bright[members].all(axis=0) for members in groups], axis=0)
    off = np.any([np.isnan(observed_values[members]).all(axis=0) for members in groups], axis=0)
    codes = np.where(design.groups.any(axis=0), design.groups.argmax(axis=0), -1)
    return on & off & ~absent_cells(observed_values, codes, None).any(axis=0)


def with_absence(evidence: WeightedValues, observed_values: Array, share: Array) -> WeightedValues:
    """The units' evidence, with a group that lacks a feature put under its lowest observed
    value."""
    sd = usual_sd(observed_values)
    level = np.fmin.reduce(observed_values, axis=0) - np.minimum(np.log(2), sd)

    def lowered(table: pd.DataFrame, to: Array) -> pd.DataFrame:
        return table - share * np.fmax(table.to_numpy() - to, 0.0)

    return replace(
        evidence,
        values=lowered(evidence.values, level - DEPTH * sd),
        weight=np.maximum(evidence.weight, share),
        imputed=lowered(evidence.imputed, level),
        lower=lowered(evidence.lower, level - 2 * sd),
        upper=lowered(evidence.upper, level + sd),
    )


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
