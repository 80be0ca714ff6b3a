"""Features that a whole group lacks.

mend never sees the groups, so it may take such gaps for lost peaks. The findings do see them, and a
peak is not lost by chance in just the samples of one group.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.findings.design import Design
from metamend.findings.evidence import GapEvidence, usual_sd
from metamend.numerics import Array
from metamend.significance import adjusted

DEPTH = 1.5
"""In sd. The test puts an absent compound this far under its fill. Any less, and five samples that
all lack it would count for less than five faint readings."""
DOUBT = 0.1
"""Gaps count as absence in full at a false discovery rate of 0, and not at all from this one."""


def with_absence(evidence: GapEvidence, logs: pd.DataFrame, design: Design) -> GapEvidence:
    """The evidence, with the gaps of a group that lacks a feature put under its lowest reading."""
    readings = design.average(logs)
    if design.groups is None or not np.isnan(readings).any():
        return evidence
    by_unit = design.groups.T @ np.array([_absence(~np.isnan(readings), g) for g in design.groups])
    share = pd.DataFrame(by_unit[design.unit], design.unit.index, logs.columns)
    share = share.reindex(logs.index, fill_value=0.0).to_numpy()
    sd = usual_sd(readings)
    level = np.fmin.reduce(readings, axis=0) - np.minimum(np.log(2), sd)

    def lowered(table: pd.DataFrame, to: Array) -> pd.DataFrame:
        return table - share * np.fmax(table.to_numpy() - to, 0.0)

    return replace(
        evidence,
        values=lowered(evidence.values, level - DEPTH * sd),
        weight=np.maximum(evidence.weight, share),
        filled=lowered(evidence.filled, level),
        lower=lowered(evidence.lower, level - 2 * sd),
        upper=lowered(evidence.upper, level + sd),
    )


def _absence(seen: Array, members: Array) -> Array:
    """Per feature, from 0 to 1: how surely it is absent from these units.

    Chance has two ways to empty a group, and the likelier counts. The feature's gaps may fall on it
    among all the units. Or its samples lose much of everything, each on its own, as failed
    injections do; that shows in the features which the rest of the group has.
    """
    own, gaps, size = seen[members], (~seen).sum(axis=0), int(members.sum())
    others_have = own.sum(axis=0) - own > 0
    losing = ((~own & others_have).sum(axis=1) + 1) / (others_have.sum(axis=1) + 1)
    drawn = np.arange(size)[:, None]
    falling = np.maximum(gaps - drawn, 0) / (len(seen) - drawn)
    chance = np.maximum(falling.prod(axis=0), losing.prod())
    possible = (gaps >= size) & seen.any(axis=0)
    q = adjusted(np.where(possible, np.where(own.any(axis=0), 1.0, chance), np.nan))
    return np.fmax(1 - q / DOUBT, 0.0)
