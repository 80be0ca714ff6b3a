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
    """Draw each gap from the lower tail of a normal fitted to the observed quantiles.

    Args:
        x: Samples x features on a log scale, with NaN for a gap.
        ctx: The run: what is known beside the table, its randomness and its threads.
        by: Fit a normal to each feature, or to each sample.
        spread: Scales the sd of the draws.

    Reference: Lazar C (2015).
    """
    filled = x.copy()
    levels = np.linspace(0.001, 0.991, 100)
    for values in filled.T if by == "feature" else filled:
        gap = np.isnan(values)
        if not gap.any() or gap.all():
            continue
        cut = min(gap.mean() + 0.001, 0.99)
        normal = ndtri(np.linspace(cut, 0.991, 100))
        known = np.sort(values[~gap])
        quantiles = np.interp(levels * (len(known) - 1), np.arange(len(known)), known)
        centred = normal - normal.mean()
        sd = centred @ quantiles / (centred @ centred)
        mean = quantiles.mean() - sd * normal.mean()
        tail = (1 - ctx.rng.random(gap.sum())) * cut
        limit = mean + sd * normal[0]
        values[gap] = limit + spread * sd * (ndtri(tail) - normal[0])
    return filled
