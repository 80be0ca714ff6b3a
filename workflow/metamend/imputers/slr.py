"""Averaged simple linear regressions (as in Jin, Kang and Yu 2018)."""

import numpy as np

from metamend.imputers.base import Context, incomplete
from metamend.numerics import Array, Correlations
from metamend.options import Count


def slr(x: Array, ctx: Context, *, k: Count = 10) -> Array:
    """Average, weighted by abs(r), one regression on each of the k best-correlated features.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        k: Features that each give one simple regression.

    Reference: Jin Z, Kang J, Yu T (2018).
    """
    targets = incomplete(x)
    table = Correlations(x)
    best, r = table.strongest(targets, k, ctx.threads)
    imputed = x.copy()
    for i, j in enumerate(targets):
        is_missing = np.isnan(x[:, j])
        z = table.z[:, best[i]]
        seen = table.seen[:, best[i]]
        y = x[~is_missing, j]
        both = seen[~is_missing]
        count = np.maximum(both.sum(axis=0), 1)
        centre = z[~is_missing].sum(axis=0) / count
        deviation = (z[~is_missing] - centre) * both
        slope = y @ deviation / np.maximum((deviation**2).sum(axis=0), 1e-12)
        predictions = y @ both / count + slope * (z[is_missing] - centre)
        weight = np.abs(r[i]) * seen[is_missing]
        with np.errstate(invalid="ignore"):
            imputed[is_missing, j] = (weight * predictions).sum(axis=1) / weight.sum(axis=1)
    return imputed
