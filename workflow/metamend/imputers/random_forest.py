"""missForest (Stekhoven and Buehlmann 2012)."""

from functools import partial

import numpy as np

from metamend.imputers.base import Context, incomplete
from metamend.imputers.screening import in_turn, screen, turns_of
from metamend.imputers.trees import Forest
from metamend.numerics import Array, moments, parallel_map, replace_missing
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
    """Reimpute each feature from a forest on the others until the change between rounds grows.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        trees: Per forest.
        rounds: The most passes over the features.
        screen_above: Over this many features, each is predicted from its best-correlated ones only.
        max_predictors: How many those are.
        screened_rounds: The most passes under screening.

    Reference: Stekhoven DJ, Bühlmann P (2012).
    """
    mean = moments(x)[0]
    table = np.ascontiguousarray(replace_missing(x - mean, 0.0).T)
    forest = Forest(table)
    targets = incomplete(x)
    screened = screen(x, targets, ctx, screen_above, max_predictors)
    if screened is not None and rounds > screened_rounds:
        # In a wide table the change soon is all noise, yet takes many rounds to grow by chance.
        rounds = screened_rounds
        ctx.note(f"Under screening, at most {rounds} rounds were run.")
    everything = np.arange(len(table))
    last_change = np.inf
    turns = turns_of(targets, screened, len(table))

    def reimpute(seeds: Array, i: int) -> None:
        j = targets[i]
        is_missing = np.isnan(x[:, targets[i]])
        predictors = np.delete(everything, j) if screened is None else screened[i]
        grow = partial(
            forest.predict,
            table[j],
            predictors,
            np.flatnonzero(~is_missing),
            np.flatnonzero(is_missing),
            candidates=min(int(np.sqrt(len(predictors) + 1)), len(predictors)),
        )
        # Screened features share the threads. Otherwise the trees of one feature do.
        threads = ctx.threads if screened is None else 1
        grown = parallel_map(grow, np.array_split(seeds[i], threads), threads)
        table[j, is_missing] = np.vstack(list(grown)).mean(axis=0)
        forest.refresh(j)

    for done in range(rounds):
        before = table.copy()
        seeds = ctx.rng.integers(2**63, size=(len(targets), trees))
        in_turn(partial(reimpute, seeds), turns, ctx, f"round {done + 1}")
        change = ((table - before) ** 2).sum()
        if change >= last_change:
            return before.T + mean
        last_change = change
    return table.T + mean
