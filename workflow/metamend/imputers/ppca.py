"""Probabilistic PCA by EM (Tipping and Bishop 1999)."""

import numpy as np

from metamend.imputers.base import Context
from metamend.imputers.low_rank import usable_rank
from metamend.numerics import Array, leading_svd, moments, replace_missing
from metamend.options import Count


def ppca(x: Array, ctx: Context, *, components: Count = 10) -> Array:
    """Variational EM in which the scores and the missing values are both latent.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        components: The rank of the model; lowered, with a note, where the table is too small.

    Reference: Tipping ME, Bishop CM (1999).
    """
    n, p = x.shape
    rank = usable_rank(x, components, ctx)
    mean = moments(x)[0]
    z = replace_missing(x - mean, 0.0)
    missing = np.flatnonzero(np.isnan(x))
    basis, power = leading_svd(z, rank)
    loadings = z.T @ basis / np.sqrt(n)
    floor = 1e-10 * power.sum() / z.size
    noise = max(power[rank:].sum() / z.size, floor)
    previous = np.inf
    for done in ctx.track(range(1000), "rounds"):
        inner = loadings.T @ loadings
        covariance = np.linalg.inv(np.eye(rank) + inner / noise)
        scores = z @ (loadings @ covariance / noise)
        second = scores.T @ scores + n * covariance
        loadings = np.linalg.solve(second, scores.T @ z).T
        fitted = scores @ loadings.T
        z.flat[missing] = fitted.flat[missing]
        fitted -= z
        squares = np.vdot(fitted, fitted) + n * np.vdot(loadings.T @ loadings, covariance)
        noise = max((squares + len(missing) * noise) / z.size, floor)
        bound = (z.size - len(missing)) * np.log(noise) + np.trace(second)
        bound -= n * np.linalg.slogdet(covariance)[1]
        if done >= 5 and abs(previous - bound) < 1e-5 * n * p:
            break
        previous = bound
    return z + mean
