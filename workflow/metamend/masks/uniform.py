"""Gaps completely at random."""

import numpy as np

from metamend.masks.source import Source, lowest
from metamend.numerics import Array
from metamend.options import Rate


def mcar(source: Source, rng: np.random.Generator, *, rate: Rate = 0.1) -> Array:
    """Hide `rate` of the observed cells, each with the same chance."""
    return lowest(rng.random(source.x.shape), source.open, source.quota(rate))
