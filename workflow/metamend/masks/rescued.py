"""Mask what the peak picker gap-filled: real missing values whose truth is known."""

import numpy as np

from metamend.errors import NotApplicable
from metamend.masks.source import Source
from metamend.numerics import Array


def rescued(source: Source, rng: np.random.Generator) -> Array:
    """Gap-filled peaks, matches between runs and numbers flagged as under a limit.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Draws the mask.

    Returns:
        Samples x features, true at the cells to hide.
    """
    if source.rescued is None or not (source.rescued & source.open).any():
        raise NotApplicable("The file marks no value as gap-filled by the peak picker.")
    return source.rescued & source.open
