"""Features that a whole group lacks.

The weights are found blind to the groups, so they may take such missing values for lost peaks. But
a peak is not lost by chance in just the samples of one group.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.findings.design import Design
from metamend.findings.weights import WeightedValues, deepest_tested
from metamend.imputers.mend.absent_groups import group_absence, towards, when_absent
from metamend.imputers.mend.quantiles import LOWER, UPPER, interquartile_mean
from metamend.numerics import Array
from metamend.scales import Scale

UNSURE = 0.51
"""Absence counts for half at a false discovery rate of 0.05. This leaves room for rounding."""
ENOUGH_TO_COUNT = 10
"""Ten of ten against none of ten has an exact p-value of 1e-5, which survives most adjustments."""


def absence(observed_values: Array, design: Design) -> Array:
    """Units x features, from 0 to 1: how surely the unit's whole group lacks the feature."""
    if design.groups is None or not np.isnan(observed_values).any():
        return np.zeros(observed_values.shape)
    return group_absence(~np.isnan(observed_values), design.groups)


def plainly_lacking(observed_values: Array, share: Array, design: Design) -> Array:
    """Per feature: a group of a small study lacks it, and most samples of another have it.

    Counts alone cannot show that in so few samples, so the distance from the limit is tested too.
    """
    if design.groups is None:
        return np.zeros(share.shape[1], bool)
    count = design.groups.astype(float) @ ~np.isnan(observed_values)
    in_most = count > design.groups.sum(axis=1, keepdims=True) / 2
    return share.any(axis=0) & (in_most & (count < ENOUGH_TO_COUNT)).any(axis=0)


def too_few_to_tell(observed_values: Array, share: Array, design: Design) -> Array:
    """Per feature: bright in all of one group and missing from all of another, within chance.

    Bright is over the median of the table's observed values, and so far from any detection limit.
    """
    if design.groups is None or not np.isnan(observed_values).any():
        return np.zeros(observed_values.shape[1], bool)
    bright = observed_values > np.nanmedian(observed_values)
    groups = [members for members in design.groups if members.sum() > 1]
    on = np.any([bright[members].all(axis=0) for members in groups], axis=0)
    off = np.any([np.isnan(observed_values[members]).all(axis=0) for members in groups], axis=0)
    return on & off & (share.max(axis=0) < UNSURE)


def with_absence(evidence: WeightedValues, observed_values: Array, share: Array) -> WeightedValues:
    """Return the units' evidence with what a group lacks lowered, as in the imputed table."""
    if not share.any():
        return evidence
    absent = when_absent(observed_values, share, Scale())

    def lowered(table: pd.DataFrame, target: Array) -> pd.DataFrame:
        return pd.DataFrame(towards(table.to_numpy(), target, share), table.index, table.columns)

    return replace(
        evidence,
        values=lowered(evidence.values, deepest_tested(observed_values)),
        weight=np.maximum(evidence.weight, share),
        imputed=lowered(evidence.imputed, interquartile_mean(absent)),
        lower=lowered(evidence.lower, absent[:, LOWER]),
        upper=lowered(evidence.upper, absent[:, UPPER]),
    )
