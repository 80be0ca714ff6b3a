"""Local least squares (Kim, Golub and Park 2005)."""

from functools import partial
from typing import Literal

import numpy as np

from metamend.imputers.base import Context, incomplete, wanted
from metamend.numerics import Array, chunks, moments, parallel_map, replace_missing, smallest
from metamend.options import Count

Correlation = Literal["pearson", "spearman", "kendall"]


RIDGE = 1e-12
"""Picks the shortest solution where there are many, as the original's pseudo-inverse does."""


class _Candidates:
    """The features that may predict, in the forms that every piece needs."""

    def __init__(self, columns: Array, values: Array) -> None:
        self.columns = columns
        self.values = values
        self.squares = values**2
        self.by_feature = np.ascontiguousarray(values.T)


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

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        k: Predictors of each feature.
        correlation: How they are chosen.
        rounds: The most passes, where all features must be used.

    Reference: Kim H, Golub GH, Park H (2005).
    """
    missing = np.isnan(x)
    mean = moments(x)[0]
    z = replace_missing(x - mean, 0.0)
    pool = np.flatnonzero(~missing.any(axis=0))
    iterate = len(pool) < k
    if iterate:
        pool = np.arange(x.shape[1])
        ctx.note(f"Fewer than {k} features are complete, so all features were used iteratively.")
    k = min(k, len(pool) - iterate)
    pieces = chunks(incomplete(x) if iterate else wanted(incomplete(x), ctx), 128)
    for _ in ctx.track(range(rounds if iterate else 1), "rounds"):
        before = z.copy()
        predict = partial(
            _predict, before, _Candidates(pool, before[:, pool]), missing, k, correlation
        )
        for columns, values in zip(pieces, parallel_map(predict, pieces, ctx.threads), strict=True):
            z[:, columns] = values
        if not iterate or np.linalg.norm(z - before) < 1e-3 * np.linalg.norm(before):
            break
    return z + mean


def _predict(
    z: Array, pool: _Candidates, missing: Array, k: int, kind: Correlation, columns: Array
) -> Array:
    """These columns of z, reimputed. All their normal equations are solved in one call."""
    seen = ~missing[:, columns]
    y = z[:, columns]
    score = -np.abs(_association(y, seen, pool, kind))
    score[columns[:, None] == pool.columns] = np.inf
    design = pool.by_feature[smallest(score, k)]
    known = design * seen.T[:, None]
    gram = known @ design.swapaxes(1, 2)
    diagonal = np.einsum("fii->fi", gram)
    diagonal += RIDGE * diagonal.max(axis=1, keepdims=True) + np.finfo(float).tiny
    slopes = np.linalg.solve(gram, known @ y.T[..., None])
    return np.where(seen, y, (slopes.swapaxes(1, 2) @ design)[:, 0].T)


def _association(targets: Array, seen: Array, pool: _Candidates, kind: Correlation) -> Array:
    """Targets x candidates correlations up to a factor per target, over its observed samples."""
    candidates = pool.values
    if kind == "pearson":
        weights = seen.T.astype(float)
        y = targets.T * weights  # Centred over its observed samples already.
        spread = weights @ pool.squares - (weights @ candidates) ** 2 / seen.sum(axis=0)[:, None]
        return y @ candidates / np.sqrt(np.maximum(spread, 1e-20))
    from metamend.imputers.ranks import rank_correlations

    order = np.argsort(candidates.T, axis=1, kind="stable")
    values = np.take_along_axis(candidates.T, order, axis=1)
    masked = np.where(seen, targets, np.nan).T
    return rank_correlations(masked, np.ascontiguousarray(order), values, kind == "kendall")
