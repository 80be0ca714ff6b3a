"""Local least squares (Kim, Golub and Park 2005)."""

from typing import Literal

import numpy as np

from metamend.imputers.base import Context, incomplete
from metamend.numerics import Array, chunks, fill_gaps, moments, smallest
from metamend.options import Count

Correlation = Literal["pearson", "spearman", "kendall"]


def lls(
    x: Array,
    ctx: Context,
    *,
    k: Count = 10,
    correlation: Correlation = "pearson",
    rounds: Count = 10,
) -> Array:
    """Regress each incomplete feature on the k complete features best correlated with it.

    With fewer than k complete features, all are used, starting from means, for up to `rounds`.
    """
    gaps = np.isnan(x)
    mean = moments(x)[0]
    z = fill_gaps(x - mean, 0.0)
    pool = np.flatnonzero(~gaps.any(axis=0))
    iterate = len(pool) < k
    if iterate:
        pool = np.arange(x.shape[1])
        ctx.note(f"Fewer than {k} features are complete, so all features were used iteratively.")
    k = min(k, len(pool) - iterate)
    for _ in ctx.track(range(rounds if iterate else 1), "rounds"):
        before, candidates = z.copy(), z[:, pool]
        for columns in chunks(incomplete(x), 256):
            seen = ~gaps[:, columns]
            score = -np.abs(_association(before[:, columns], seen, candidates, correlation))
            score[columns[:, None] == pool] = np.inf
            for j, rows, best in zip(columns, seen.T, smallest(score, k), strict=True):
                design = candidates[:, best]
                slopes = np.linalg.lstsq(design[rows], before[rows, j], rcond=1.5e-8)[0]
                z[~rows, j] = design[~rows] @ slopes
        if np.linalg.norm(z - before) < 1e-3 * np.linalg.norm(before):
            break
    return z + mean


def _association(targets: Array, seen: Array, candidates: Array, kind: Correlation) -> Array:
    """Targets x candidates correlations, each over the target's observed samples."""
    if kind == "pearson":
        weights = seen.T.astype(float)
        y = targets.T * weights  # Centred over its observed samples already.
        sums = weights @ candidates
        spread = weights @ candidates**2 - sums**2 / weights.sum(axis=1, keepdims=True)
        return y @ candidates / np.sqrt(np.maximum(spread * (y * y).sum(axis=1)[:, None], 1e-20))
    from metamend.imputers.ranks import rank_correlations

    order = np.argsort(candidates.T, axis=1, kind="stable")
    values = np.take_along_axis(candidates.T, order, axis=1)
    masked = np.where(seen, targets, np.nan).T
    return rank_correlations(masked, np.ascontiguousarray(order), values, kind == "kendall")
