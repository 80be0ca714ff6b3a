"""Quantile regression imputation of left-censored data (Lazar 2015)."""

from typing import Literal

import numpy as np
from scipy.special import ndtri

from metamend.imputers.base import Context
from metamend.numerics import Array, row_quantiles
from metamend.options import Positive

LEVELS = np.linspace(0.001, 0.991, 100)
"""The quantiles of the observed values that imputeLCMD fits its line to."""


def qrilc(
    x: Array, ctx: Context, *, by: Literal["feature", "sample"] = "feature", spread: Positive = 1.0
) -> Array:
    """Draw each missing value from the lower tail of a normal fitted to the observed quantiles.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        by: Fit a normal to each feature, or to each sample.
        spread: Scales the sd of the draws.

    Reference: Lazar C (2015).
    """
    imputed = x.copy()
    table = imputed.T if by == "feature" else imputed
    share = np.isnan(table).mean(axis=1)
    lines = np.flatnonzero((share > 0) & (share < 1))
    cut = np.minimum(share[lines] + 0.001, 0.99)
    normal = ndtri(np.linspace(cut, LEVELS[-1], len(LEVELS), axis=1))
    quantiles = row_quantiles(table[lines], LEVELS)
    centred = normal - normal.mean(axis=1, keepdims=True)
    sd = np.vecdot(centred, quantiles) / np.vecdot(centred, centred)
    limit = quantiles.mean(axis=1) + sd * centred[:, 0]

    line, place = np.nonzero(np.isnan(table[lines]))
    tail = (1 - ctx.rng.random(len(line))) * cut[line]
    table[lines[line], place] = limit[line] + spread * sd[line] * (ndtri(tail) - normal[line, 0])
    return imputed
