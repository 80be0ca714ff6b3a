"""Wei's mask: a limit of detection in some features."""

import numpy as np

from metamend.errors import NotApplicable
from metamend.masks.source import KEEP_PER_FEATURE, Source, lowest
from metamend.numerics import Array
from metamend.options import Rate, Share


def _under_limits(
    source: Source,
    rng: np.random.Generator,
    part: Array,
    share: float,
    quantiles: tuple[float, float],
    rate: float | None = None,
) -> Array:
    """Each chosen feature gets a limit in each part of the samples."""
    parts = [np.flatnonzero(part == label) for label in np.unique(part)]
    columns = [
        (seen, j)
        for j in source.choose_features(share, rng)
        for rows in parts
        if len(seen := rows[source.open[rows, j]])
    ]
    levels = rng.uniform(min(quantiles), max(quantiles), len(columns))
    hidden = np.zeros(source.x.shape, dtype=bool)
    if rate is None:
        for (seen, j), level in zip(columns, levels, strict=True):
            hidden[seen, j] = source.x[seen, j] < np.quantile(source.x[seen, j], level)
        return hidden
    # A cell goes under its limit once the quantiles are scaled by this much.
    factor = np.full(source.x.shape, np.inf)
    for (seen, j), level in zip(columns, levels, strict=True):
        rank = source.x[seen, j].argsort(kind="stable").argsort()
        spare = rank < len(seen) - KEEP_PER_FEATURE
        factor[seen[spare], j] = (rank[spare] + 0.5) / len(seen) / max(level, 1e-9)
    if np.isfinite(factor).sum() < source.quota(rate):
        raise NotApplicable(
            f"A rate of {rate} does not fit in {share:.0%} of the features. Raise `share`."
        )
    return lowest(factor, np.isfinite(factor), source.quota(rate))


def lod(
    source: Source,
    rng: np.random.Generator,
    *,
    share: Share = 0.4,
    low: Share = 0.1,
    high: Share = 0.5,
    rate: Rate | None = None,
) -> Array:
    """In `share` of the features, hide all under a quantile drawn between `low` and `high`.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Draws the mask.
        share: Of the features, those that get a limit.
        low: The lowest quantile that a limit may lie at.
        high: The highest.
        rate: Scale the quantiles so as to hide this share of all observed cells.

    Returns:
        Samples x features, true at the cells to hide.

    Reference: Wei et al. 2018.
    """
    return _under_limits(source, rng, np.zeros(len(source.x)), share, (low, high), rate)


def batch_lod(
    source: Source,
    rng: np.random.Generator,
    *,
    share: Share = 0.4,
    low: Share = 0.1,
    high: Share = 0.5,
) -> Array:
    """`lod`, with the quantile drawn anew and taken within each batch.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Draws the mask.
        share: Of the features, those that get a limit.
        low: The lowest quantile that a limit may lie at.
        high: The highest.

    Returns:
        Samples x features, true at the cells to hide.
    """
    if source.batch is None or np.ptp(source.batch) == 0:
        raise NotApplicable(
            "There are fewer than two batches. Add a batch column to the sample sheet."
        )
    return _under_limits(source, rng, source.batch, share, (low, high))
