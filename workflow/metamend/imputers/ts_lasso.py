"""Two-step lasso and GMSimpute (Li et al. 2020)."""

import numpy as np

from metamend.imputers.base import Context, incomplete, wanted
from metamend.imputers.lasso_path import cross_validated_lasso
from metamend.imputers.screening import announce_screening
from metamend.imputers.single import minimum
from metamend.numerics import Array, chunks, parallel_map, replace_missing, smallest, standardise
from metamend.options import Count, Several, Share

TARGETS_PER_SCREEN = 192
"""The screen reads the whole table once for this many features. Products of 64 rows were slower."""


def ts_lasso(
    x: Array,
    ctx: Context,
    *,
    folds: Several = 10,
    screen_above: Count = 1000,
    max_predictors: Count = 200,
) -> Array:
    """Lasso on the complete features, then again on all features as that pass left them.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        folds: Of the cross-validation that chooses the penalty.
        screen_above: Over this many features, each is predicted from its best-correlated ones only.
        max_predictors: How many those are.

    Reference: Li Q et al. (2020).
    """
    z, mean, sd = standardise(x)
    missing = np.isnan(z.T)
    table = np.ascontiguousarray(replace_missing(z.T, 0.0))
    targets = incomplete(x)
    p = x.shape[1]
    keep = max_predictors if announce_screening(x, ctx, screen_above, max_predictors) else p

    def reimpute(columns: Array, pool: Array, task: str, last: bool = False) -> None:
        source = table[pool]
        # Single precision is enough to rank the candidates.
        rough = source.astype(np.float32) if len(pool) > keep else None
        squares = None if rough is None else rough**2
        seeds = ctx.rng.integers(2**63, size=len(columns))
        if last:
            is_wanted = np.isin(columns, wanted(columns, ctx))
            columns = columns[is_wanted]
            seeds = seeds[is_wanted]

        def predict(j: int, seed: int, usable: Array) -> Array:
            rows = np.random.default_rng(seed).permutation(np.flatnonzero(~missing[j]))
            new = np.flatnonzero(missing[j])
            others = usable[pool[usable] != j]
            return cross_validated_lasso(source, others, rows, new, table[j, rows], folds)

        def predict_some(piece: Array) -> list[Array]:
            some = columns[piece]
            if rough is None or squares is None:
                usable = np.tile(np.arange(len(pool)), (len(piece), 1))
            else:
                scores = -_strength(rough, squares, table[some], ~missing[some])
                scores[some[:, None] == pool] = np.inf
                usable = np.sort(smallest(scores, keep), axis=1)
            return list(map(predict, some, seeds[piece], usable))

        pieces = chunks(np.arange(len(columns)), 8 if rough is None else TARGETS_PER_SCREEN)
        results = ctx.track(parallel_map(predict_some, pieces, ctx.threads), task, len(pieces))
        for j, values in zip(columns, [v for piece in results for v in piece], strict=True):
            table[j, missing[j]] = values

    pool = np.flatnonzero(~missing.any(axis=1))
    waiting = targets
    if len(pool) < 0.4 * p:
        ctx.note("Under 40% of the features are complete, so the first pass ran in stages.")
    if len(pool) < 2:
        # Nothing complete to start from: the fullest features, mean-filled, predict each other.
        start = max(2, p // 20)
        pool = np.concatenate([pool, waiting[:start]])
        reimpute(waiting[:start], pool, "first pass")
        waiting = waiting[start:]
    while len(waiting):
        size = int(np.ceil(1.5 * len(pool)))  # Keeps the known features at 40% of each stage.
        reimpute(waiting[:size], pool, "first pass")
        pool = np.concatenate([pool, waiting[:size]])
        waiting = waiting[size:]
    reimpute(targets, np.arange(p), "second pass", last=True)
    return table.T * sd + mean


def _strength(source: Array, squares: Array, y: Array, seen: Array) -> Array:
    """abs(r) of each row of y with each of `source` over the samples `seen`, up to a constant."""
    weights = seen.astype(np.float32)
    y = y.astype(np.float32)
    spread = weights @ squares.T
    spread -= np.square((weights / np.sqrt(weights.sum(axis=1, keepdims=True))) @ source.T)
    return np.abs((y * weights) @ source.T) / np.sqrt(np.maximum(spread, 1e-3, out=spread))


def gms(
    x: Array,
    ctx: Context,
    *,
    censored_share: Share | None = None,
    folds: Several = 10,
    screen_above: Count = 1000,
    max_predictors: Count = 200,
) -> Array:
    """The minimum for a small study whose missing values are mostly censored, else `ts_lasso`.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        censored_share: The share of left-censored values. By default, what replicates or QCs show.
        folds: Of the cross-validation that chooses the penalty.
        screen_above: Over this many features, each is predicted from its best-correlated ones only.
        max_predictors: How many those are.

    Reference: Li Q et al. (2020).
    """
    share = ctx.metadata.censored_share if censored_share is None else censored_share
    if len(x) <= 30 and share is not None and share >= 0.8:
        ctx.note(
            f"At most 30 samples and {share:.0%} of missing values censored: the minimum was used."
        )
        return minimum(x, ctx)
    if len(x) <= 30 and share is None:
        ctx.note("No replicates, QCs or censored_share tell the censored share: used lasso.")
    return ts_lasso(x, ctx, folds=folds, screen_above=screen_above, max_predictors=max_predictors)
