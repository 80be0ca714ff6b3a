"""The bootstrap. A resample is a row of counts, which says how often it holds each item."""

import numpy as np
from numpy.typing import ArrayLike

from metamend.numerics import Array


def resample_counts(rng: np.random.Generator, items: int, resamples: int) -> Array:
    """Draw resamples x items counts. A further first row holds each item once, as it was given."""
    drawn = rng.multinomial(items, np.full(items, 1 / items), resamples)
    return np.vstack([np.ones(items), drawn])


def percentile_interval(draws: ArrayLike) -> Array:
    """Return the two ends of the 95% interval along the first axis."""
    return np.quantile(np.asarray(draws), [0.025, 0.975], axis=0)
