"""Missing values completely at random."""

import numpy as np

from metamend.masks.source import Source, lowest
from metamend.numerics import Array
from metamend.options import Rate


def mcar(source: Source, rng: np.random.Generator, *, rate: Rate = 0.1) -> Array:
    """Hide `rate` of the observed cells, each with the same chance.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Draws the mask.
        rate: The share of the observed cells to hide.

    Returns:
        Samples x features, true at the cells to hide.
    """
    return lowest(rng.random(source.x.shape), source.open, source.quota(rate))
