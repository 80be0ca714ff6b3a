"""Soft-Impute (Mazumder, Hastie and Tibshirani 2010): low rank by a nuclear-norm penalty."""

import numpy as np

from metamend.imputers.base import Context
from metamend.numerics import Array, leading_svd, replace_missing, standardise
from metamend.options import Count, Share

PENALTIES = 0.7 ** np.arange(1, 12)
"""Shares of the largest singular value, tried from the top with warm starts as in the paper."""
HELD_OUT = 0.1
TOLERANCE = 1e-4
"""On the squared change of the fit, relative to its size."""


def softimpute(
    x: Array, ctx: Context, *, penalty: Share | None = None, steps: Count = 100
) -> Array:
    """Shrink the singular values by `penalty` times the largest; by default, by the best share.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        penalty: A share of the largest singular value; by default chosen on held-out cells.
        steps: The most iterations.

    Reference: Mazumder R, Hastie T, Tibshirani R (2010).
    """
    z, mean, sd = standardise(x)
    largest = np.sqrt(leading_svd(replace_missing(z, 0.0), 1)[1][0])
    fit = np.zeros(z.shape)
    if penalty is None:
        held = ~np.isnan(z) & (ctx.rng.random(z.shape) < HELD_OUT)
        training = np.where(held, np.nan, z)
        lowest = np.inf
        penalty = PENALTIES[0]
        for share in ctx.track(PENALTIES, "penalties"):
            masked = complete(training, share * largest, fit, steps)
            if (error := ((masked - z)[held] ** 2).sum()) >= lowest:
                break
            fit = masked
            lowest = error
            penalty = share
    return complete(z, penalty * largest, fit, steps) * sd + mean


def complete(z: Array, threshold: float, fit: Array, steps: int) -> Array:
    """Impute the missing values from the fit and soft-threshold the singular values, until nothing
    changes."""
    for _ in range(steps):
        table = replace_missing(z, fit)
        vectors, squares = leading_svd(table, min(z.shape))
        kept = int((np.sqrt(squares) > threshold).sum())
        vectors = vectors[:, :kept]
        last = fit
        fit = vectors * (1 - threshold / np.sqrt(squares[:kept])) @ (vectors.T @ table)
        if ((fit - last) ** 2).sum() <= TOLERANCE * (last**2).sum():
            break
    return fit
