"""A noise floor: the level that an instrument reports for whatever is fainter."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from metamend.numerics import Array

SPARSE = 0.05
"""Features with this share of missing values reach down to whatever floor there is."""
FEWEST_SPARSE = 10
SCATTER = 0.25
"""At a floor, the quartiles of those features' minima lie within about this many sd."""
NARROWEST_BAND = 0.1
"""In sd: the least half-width of the band of observed values that count as at the floor."""
PILE = 1.25
"""A floor holds this many times more observed values than the band above it; a cut-off holds
fewer."""


@dataclass(frozen=True)
class Floor:
    """The chance that the table has a floor, and the observed values there, on the table's
    scale."""

    probability: float = 0.0
    mean: float = 0.0
    sd: float = 1.0


def noise_floor(x: Array) -> Floor:
    """A floor shows as incomplete features that share one minimum, with observed values piled up
    there."""
    sparse = x[:, np.isnan(x).mean(axis=0) >= SPARSE]
    if sparse.shape[1] < FEWEST_SPARSE:
        return Floor()
    sd = float(np.median(np.nanstd(sparse, axis=0)))
    low, level, high = np.quantile(np.nanmin(sparse, axis=0), [0.25, 0.5, 0.75])
    band = max(2 * (high - low), NARROWEST_BAND * sd)
    piled = (np.abs(sparse - level) <= band).sum() + 1
    above = (np.abs(sparse - level - 2 * band) < band).sum() + 1
    excess = np.log(piled / above / PILE) / np.sqrt(1 / piled + 1 / above)
    shared = 1 / (1 + ((high - low) / (SCATTER * sd)) ** 4)
    observed_values = sparse[sparse <= level + 3 * band]
    return Floor(
        float(shared * ndtr(excess)), float(observed_values.mean()), float(observed_values.std())
    )
