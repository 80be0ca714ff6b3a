"""Wei's mask: a limit of detection in some features."""

import numpy as np

from metamend.errors import NotApplicable
from metamend.masks.source import Source
from metamend.numerics import Array
from metamend.options import Share


def _under_limits(
    source: Source, rng: np.random.Generator, part: Array, share: float, low: float, high: float
) -> Array:
    hidden = np.zeros(source.x.shape, dtype=bool)
    parts = [np.flatnonzero(part == label) for label in np.unique(part)]
    for j in source.choose_features(share, rng):
        for rows in parts:
            seen = rows[source.open[rows, j]]
            if len(seen):
                values = source.x[seen, j]
                hidden[seen, j] = values < np.quantile(
                    values, rng.uniform(min(low, high), max(low, high))
                )
    return hidden


def lod(
    source: Source,
    rng: np.random.Generator,
    *,
    share: Share = 0.4,
    low: Share = 0.1,
    high: Share = 0.5,
) -> Array:
    """In `share` of the features, hide all under a quantile drawn between `low` and `high`.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Draws the mask.
        share: Of the features, those that get a limit.
        low: The lowest quantile that a limit may lie at.
        high: The highest.

    Returns:
        Samples x features, true at the cells to hide.

    Reference: Wei et al. 2018.
    """
    return _under_limits(source, rng, np.zeros(len(source.x)), share, low, high)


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
    return _under_limits(source, rng, source.batch, share, low, high)
