"""Features that a whole group lacks.

mend never sees the groups, so it may take such missing values for lost peaks. The findings do see
them, and a peak is not lost by chance in just the samples of one group.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.findings.design import Design
from metamend.findings.weights import WeightedValues, usual_sd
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
    return design.groups.T @ np.array(
        [_absence(~np.isnan(observed_values), g) for g in design.groups]
    )


def plainly_lacking(observed_values: Array, share: Array) -> Array:
    """Per feature: a group of a small study lacks it, and most of the other samples have it.

    Counts alone cannot show that in so few samples, so the distance from the limit is tested too.
    """
    count = (~np.isnan(observed_values)).sum(axis=0)
    others = (share == 0).sum(axis=0)
    return share.any(axis=0) & (count > others / 2) & (count < ENOUGH_TO_COUNT)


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


def _absence(seen: Array, members: Array) -> Array:
    """Per feature, from 0 to 1: how surely it is absent from these units.

    Chance has two ways to empty a group, and the likelier counts. The feature's missing values may
    fall on it among all the units. Or its samples lose much of everything, each on its own, as
    failed injections do; that shows in the features which the rest of the group has.
    """
    own = seen[members]
    missing = (~seen).sum(axis=0)
    size = int(members.sum())
    others_have = own.sum(axis=0) - own > 0
    losing = ((~own & others_have).sum(axis=1) + 1) / (others_have.sum(axis=1) + 1)
    drawn = np.arange(size)[:, None]
    falling = np.maximum(missing - drawn, 0) / (len(seen) - drawn)
    chance = np.maximum(falling.prod(axis=0), losing.prod())
    possible = (missing >= size) & seen.any(axis=0)
    q = adjusted(np.where(possible, np.where(own.any(axis=0), 1.0, chance), np.nan))
    return np.fmax(1 - q / DOUBT, 0.0)
