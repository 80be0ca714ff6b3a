"""Quantile regression imputation of left-censored data (Lazar 2015)."""

from typing import Literal

import numpy as np
from scipy.special import ndtri

from metamend.imputers.base import Context
from metamend.numerics import Array
from metamend.options import Positive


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
    levels = np.linspace(0.001, 0.991, 100)
    for values in imputed.T if by == "feature" else imputed:
        is_missing = np.isnan(values)
        if not is_missing.any() or is_missing.all():
            continue
        cut = min(is_missing.mean() + 0.001, 0.99)
        normal = ndtri(np.linspace(cut, 0.991, 100))
        known = np.sort(values[~is_missing])
        quantiles = np.interp(levels * (len(known) - 1), np.arange(len(known)), known)
        centred = normal - normal.mean()
        sd = centred @ quantiles / (centred @ centred)
        mean = quantiles.mean() - sd * normal.mean()
        tail = (1 - ctx.rng.random(is_missing.sum())) * cut
        limit = mean + sd * normal[0]
        values[is_missing] = limit + spread * sd * (ndtri(tail) - normal[0])
    return imputed
