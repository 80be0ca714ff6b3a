"""Jin's mask: real patterns of missing values, moved to other features."""

import numpy as np

from metamend.errors import NotApplicable
from metamend.masks.source import KEEP_PER_FEATURE, Source
from metamend.numerics import Array
from metamend.options import Rate


def real_pattern(source: Source, rng: np.random.Generator, *, rate: Rate = 0.1) -> Array:
    """Copy the missing values of random unfiltered features onto random kept ones, until `rate`.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Draws the mask.
        rate: The share of the observed cells to hide.

    Returns:
        Samples x features, true at the cells to hide.

    Reference: Jin et al. 2018.
    """
    patterns = np.isnan(source.x).T if source.all_missing is None else source.all_missing.T
    patterns = patterns[patterns.any(axis=1) & ~patterns.all(axis=1)]
    if len(patterns) == 0:
        raise NotApplicable("The table has no real missing values whose pattern could be copied.")
    left = source.open.T.copy()
    wanted = source.quota(rate)
    idle = 0
    while wanted > 0:
        j = rng.integers(len(left))
        rows = np.flatnonzero(left[j] & patterns[rng.integers(len(patterns))])
        if len(rows) == 0 or left[j].sum() - len(rows) < KEEP_PER_FEATURE:
            idle += 1
            if idle > 2000:
                raise NotApplicable(
                    f"The real patterns of missing values cover too few cells for a rate of {rate}."
                )
            continue
        rows = rng.permutation(rows)[:wanted]
        left[j, rows] = False
        wanted = wanted - len(rows)
        idle = 0
    return source.open & ~left.T
