"""k nearest samples, compared on the features that best predict the target."""

import numpy as np

from metamend.imputers.base import Context, incomplete
from metamend.numerics import Array, Correlations, smallest
from metamend.options import Count


def knn_sample(x: Array, ctx: Context, *, k: Count = 10, predictors: Count = 10) -> Array:
    """Impute each missing value with the inverse-distance-weighted mean of the k nearest samples.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        k: Neighbouring samples.
        predictors: The distance is over this many best-correlated features.
    """
    targets = incomplete(x)
    table = Correlations(x)
    best, r = table.strongest(targets, predictors, ctx.threads)
    imputed = x.copy()
    for i, j in enumerate(ctx.track(targets, "features")):
        is_missing = np.isnan(x[:, j])
        columns = best[i][r[i] != 0]
        z = table.z[:, columns]
        seen = table.seen[:, columns]
        a = z[is_missing]
        b = z[~is_missing]
        seen_a = seen[is_missing]
        seen_b = seen[~is_missing]
        squares = np.maximum((a * a) @ seen_b.T + seen_a @ (b * b).T - 2 * a @ b.T, 1e-12)
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = np.sqrt(squares / (seen_a @ seen_b.T))
            nearest = smallest(distance, k)
            weight = 1 / np.take_along_axis(distance, nearest, axis=1)
            imputed[is_missing, j] = (weight * x[~is_missing, j][nearest]).sum(axis=1) / weight.sum(
                axis=1
            )
    return imputed
