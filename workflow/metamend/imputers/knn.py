"""k nearest features (Troyanskaya et al. 2001)."""

import numpy as np

from metamend.imputers.base import Context
from metamend.numerics import Array, chunks, moments, parallel_map, replace_missing, smallest
from metamend.options import Count


def knn(x: Array, ctx: Context, *, k: Count = 10) -> Array:
    """Impute each missing value with the plain mean of the k nearest features observed in that
    sample.

    Features over 50% missing are neither neighbours nor targets; they take the sample's mean.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        k: Neighbouring features, by Euclidean distance.

    Reference: Troyanskaya O et al. (2001).
    """
    missing = np.isnan(x)
    usable = np.flatnonzero(missing.mean(axis=0) <= 0.5)
    centre = np.nanmean(x)  # Distances ignore a common shift, and sums are more exact without it.
    seen = np.ascontiguousarray(~missing[:, usable].T).astype(float)
    z = np.ascontiguousarray(replace_missing(x[:, usable].T - centre, 0.0))
    right = np.hstack([seen, z * z, z])

    def average(rows: Array) -> Array:
        # Over shared samples, sum (a - b)^2 = a^2 . seen_b + seen_a . b^2 - 2 a . b: one product.
        overlap = seen[rows] @ seen.T
        distance = np.hstack([z[rows] ** 2, seen[rows], -2 * z[rows]]) @ right.T
        with np.errstate(divide="ignore", invalid="ignore"):
            distance /= overlap
            distance[overlap == 0] = np.inf
            distance[np.arange(len(rows)), rows] = np.inf
            nearest = smallest(distance, k)
            real = np.isfinite(np.take_along_axis(distance, nearest, axis=1))[:, None, :]
            return (real @ z[nearest])[:, 0] / (real @ seen[nearest])[:, 0] + centre

    pieces = chunks(np.flatnonzero(missing[:, usable].any(axis=0)), 128)
    predicted = np.full(x.shape, np.nan)
    for rows, values in zip(pieces, parallel_map(average, pieces, ctx.threads), strict=True):
        predicted[:, usable[rows]] = values.T
    imputed = replace_missing(x, predicted)
    left = np.isnan(imputed)
    if not left.any():
        return imputed
    ctx.fallback(left.sum(), "had no neighbour to use and took the sample's mean")
    # For want of neighbours: the mean of the usable features. For a sparse feature: of the imputed.
    sample_mean = np.where(seen.any(axis=0), moments(x[:, usable].T)[0], centre)
    imputed[:, usable] = replace_missing(imputed[:, usable], sample_mean[:, None])
    if len(usable):
        sample_mean = imputed[:, usable].mean(axis=1)
    return replace_missing(imputed, sample_mean[:, None])
