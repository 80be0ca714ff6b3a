"""Averaged simple linear regressions (as in Jin, Kang and Yu 2018)."""

import numpy as np

from metamend.imputers.base import Context, incomplete
from metamend.numerics import Array, Correlations
from metamend.options import Count


def slr(x: Array, ctx: Context, *, k: Count = 10) -> Array:
    """Average, weighted by abs(r), one regression on each of the k best-correlated features.

    Args:
        x: Samples x features on a log scale, with NaN for a gap.
        ctx: The run: what is known beside the table, its randomness and its threads.
        k: Features that each give one simple regression.

    Reference: Jin Z, Kang J, Yu T (2018).
    """
    targets = incomplete(x)
    table = Correlations(x)
    best, r = table.strongest(targets, k, ctx.threads)
    filled = x.copy()
    for i, j in enumerate(targets):
        gap = np.isnan(x[:, j])
        z = table.z[:, best[i]]
        seen = table.seen[:, best[i]]
        y = x[~gap, j]
        both = seen[~gap]
        count = np.maximum(both.sum(axis=0), 1)
        centre = z[~gap].sum(axis=0) / count
        deviation = (z[~gap] - centre) * both
        slope = y @ deviation / np.maximum((deviation**2).sum(axis=0), 1e-12)
        predictions = y @ both / count + slope * (z[gap] - centre)
        weight = np.abs(r[i]) * seen[gap]
        with np.errstate(invalid="ignore"):
            filled[gap, j] = (weight * predictions).sum(axis=1) / weight.sum(axis=1)
    return filled
