"""Li's mask: the lowest cells and random ones together."""

from typing import Literal

import numpy as np

from metamend.errors import NotApplicable
from metamend.masks.source import KEEP_PER_FEATURE, Source, lowest
from metamend.numerics import Array
from metamend.options import Rate, Share


def mixed(
    source: Source,
    rng: np.random.Generator,
    *,
    rate: Rate = 0.15,
    random_share: Share = 0.5,
    lowest_of: Literal["table", "feature"] = "table",
    complete: Share = 0.4,
) -> Array:
    """Hide `rate` of the observed cells, `random_share` of them at random and the rest from below.

    A share `complete` of the features loses nothing. No feature loses its three highest values.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Draws the mask.
        rate: The share of the observed cells to hide.
        random_share: Of those, the share that is random.
        lowest_of: Whether the rest are the lowest of the table, or of each feature.
        complete: The share of features that lose nothing.

    Returns:
        Samples x features, true at the cells to hide.

    Reference: Li et al. 2020; Kumar et al. 2021.
    """
    seen = (~np.isnan(source.x)).sum(axis=0)
    rank = np.argsort(np.argsort(source.x, axis=0, kind="stable"), axis=0)
    allowed = np.zeros(source.x.shape, dtype=bool)
    allowed[:, source.choose_features(1 - complete, rng)] = True
    allowed &= source.open
    total = source.quota(rate)
    level = source.x if lowest_of == "table" else (rank + 0.5) / np.maximum(seen, 1)
    low = lowest(
        level, allowed & (rank < seen - KEEP_PER_FEATURE), round((1 - random_share) * total)
    )
    # Random missing values spare three of each feature's remaining cells, themselves picked at
    # random.
    luck = np.where(allowed & ~low, rng.random(source.x.shape), -1.0)
    spared = luck >= np.sort(luck, axis=0)[-min(KEEP_PER_FEATURE, len(luck))]
    hidden = low | lowest(luck, allowed & ~low & ~spared, total - int(low.sum()))
    if hidden.sum() < total:
        raise NotApplicable(f"A rate of {rate} does not fit in the features that may lose cells.")
    return hidden
