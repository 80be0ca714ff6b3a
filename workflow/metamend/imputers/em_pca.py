"""Regularised iterative PCA (Josse and Husson 2012)."""

import numpy as np

from metamend.imputers.base import Context
from metamend.imputers.low_rank import usable_rank
from metamend.numerics import Array, leading_svd, replace_missing, standardise
from metamend.options import Count


def em_pca(x: Array, ctx: Context, *, components: Count = 10) -> Array:
    """Alternate a PCA with shrunken singular values and new imputed values.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        components: The rank of the model; lowered, with a note, where the table is too small.

    Reference: Josse J, Husson F (2016).
    """
    n, p = x.shape
    rank = usable_rank(x, components, ctx)
    missing = np.flatnonzero(np.isnan(x))
    z, mean, sd = standardise(x)
    z = replace_missing(z, 0.0)
    freedom = max((n - 1 - rank) * (p - rank), 1)
    previous = np.inf
    for done in ctx.track(range(1, 1001), "rounds"):
        shift = z.mean(axis=0)
        z -= shift
        stretch = np.sqrt(np.einsum("ij,ij->j", z, z) / n)
        z /= stretch
        mean = mean + shift * sd
        sd = sd * stretch
        basis, power = leading_svd(z, rank)
        noise = min(n * p / min(p, n - 1) * power[rank:].sum() / freedom, power[rank])
        fitted = basis * (1 - noise / np.maximum(power[:rank], 1e-300)) @ (basis.T @ z)
        z.flat[missing] = fitted.flat[missing]
        fitted -= z
        loss = np.vdot(fitted, fitted) / n
        if done >= 5 and (loss < 1e-6 or abs(1 - loss / previous) < 1e-6):
            break
        previous = loss
    return z * sd + mean
