"""Multiple imputation: whole tables drawn from mend's per-gap distributions."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from metamend.imputers.base import Imputation, Metadata
from metamend.imputers.mend.floor import noise_floor
from metamend.imputers.mend.quantiles import SCORES
from metamend.imputers.mend.tuning import Tuning
from metamend.imputers.run import plausible_range
from metamend.numerics import Array, replace_missing, stream

GOLDEN = (np.sqrt(5) - 1) / 2
SHARED_PARAMETERS = 2
"""An intercept and a slope: their share of a prediction's variance is this over the observed
values."""


def draw_tables(
    x: Array, imputation: Imputation, metadata: Metadata, m: int, seed: int
) -> Iterator[Array]:
    """Yield m completions of `x`.

    A table's censored values share a part of their normal scores, for the doubt in how low they
    lie. A feature's missing values share a second one, for the doubt in its parameters. The rest is
    drawn independently.
    """
    modelled = np.zeros(x.shape[1], dtype=bool)
    modelled[imputation.details.get("columns", slice(None))] = "quantiles" in imputation.details
    rows, columns = np.nonzero(np.isnan(x) & modelled)
    quantiles = imputation.details.get("quantiles", np.empty((0, len(SCORES))))
    floor, ceiling = plausible_range(x, metadata)
    if metadata.scale.holds_zero:
        floor = np.maximum(floor, metadata.scale.times(np.nanmin(x, axis=0), 0.01))
    floor = np.fmin(floor, noise_floor(x, metadata.scale).level(metadata.scale, Tuning()))
    common = SHARED_PARAMETERS / (SHARED_PARAMETERS + (~np.isnan(x)).sum(axis=0)[columns])
    shared = np.zeros(len(rows))
    if imputation.censored is not None:
        shared = Tuning.shared_depth * replace_missing(imputation.censored[rows, columns], 0.0)
    cell = np.arange(len(rows))
    # A Weyl sequence spreads even a few shifts evenly, and leaves each draw the same for any m.
    shifts = ndtri((stream(seed, "shift").random() + GOLDEN * np.arange(m)) % 1)
    for draw in range(m):
        rng = stream(seed, "draw", draw)
        score = np.sqrt(common) * rng.standard_normal(len(modelled))[columns]
        score += np.sqrt(1 - common) * rng.standard_normal(len(rows))
        score = np.sqrt(1 - shared) * score + np.sqrt(shared) * shifts[draw]
        position = np.interp(score, SCORES, np.arange(len(SCORES)))
        left = np.minimum(position.astype(int), len(SCORES) - 2)
        low = quantiles[cell, left]
        high = quantiles[cell, left + 1]
        table = imputation.values.copy()
        values = low + (position - left) * (high - low)
        table[rows, columns] = np.clip(values, floor[columns], ceiling[columns])
        yield table
