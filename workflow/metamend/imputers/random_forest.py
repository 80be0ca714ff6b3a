"""missForest (Stekhoven and Buehlmann 2012)."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from metamend.imputers.base import Context, incomplete
from metamend.imputers.screening import screen
from metamend.imputers.trees import Forest
from metamend.numerics import Array, fill_gaps, moments
from metamend.options import Count


def random_forest(
    x: Array,
    ctx: Context,
    *,
    trees: Count = 100,
    rounds: Count = 10,
    screen_above: Count = 500,
    max_predictors: Count = 100,
    screened_rounds: Count = 3,
) -> Array:
    """Refill each feature from a forest on the others until the change between rounds grows."""
    mean = moments(x)[0]
    table = np.ascontiguousarray(fill_gaps(x - mean, 0.0).T)
    forest, targets = Forest(table), incomplete(x)
    screened = screen(x, targets, ctx, screen_above, max_predictors)
    if screened is not None and rounds > screened_rounds:
        # In a wide table the change soon is all noise, yet takes many rounds to grow by chance.
        rounds = screened_rounds
        ctx.note(f"Under screening, at most {rounds} rounds were run.")
    everything, last_change = np.arange(len(table)), np.inf
    with ThreadPoolExecutor(ctx.threads) as pool:
        spread = pool.map if ctx.threads > 1 else map
        for done in range(rounds):
            before = table.copy()
            for i, j in enumerate(ctx.track(targets, f"round {done + 1}")):
                gap = np.isnan(x[:, j])
                predictors = np.delete(everything, j) if screened is None else screened[i]
                grow = partial(
                    forest.predict,
                    table[j],
                    predictors,
                    np.flatnonzero(~gap),
                    np.flatnonzero(gap),
                    candidates=min(int(np.sqrt(len(predictors) + 1)), len(predictors)),
                )
                seeds = np.array_split(ctx.rng.integers(2**63, size=trees), ctx.threads)
                table[j, gap] = np.vstack(list(spread(grow, seeds))).mean(axis=0)
                forest.refresh(j)
            change = ((table - before) ** 2).sum()
            if change >= last_change:
                return before.T + mean
            last_change = change
    return table.T + mean
