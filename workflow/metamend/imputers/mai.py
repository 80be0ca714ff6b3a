"""Mechanism-aware imputation (Dekermanjian et al. 2022): classify each missing value, then impute
by cause."""

from itertools import product
from typing import Literal

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from metamend.imputers.base import Context, Imputation
from metamend.imputers.bpca import bpca
from metamend.imputers.random_forest import random_forest
from metamend.numerics import Array, replace_missing, smallest, standardise
from metamend.options import Count

TIER_EDGES = np.linspace(0.1, 0.9, 5)
CENSORED_SHARES = np.linspace(0.05, 0.95, 7)
"""The grid of the mixed-missingness model: where its tiers end, and the share that is censored."""
LOW_TIER_SHARE = 0.8
"""Of the censored missing values, this share falls in the faintest tier and the rest in the middle
one."""
MOST_HIDDEN = 0.8
TRAINING_MISSING = 20_000


def mai(
    x: Array,
    ctx: Context,
    *,
    random: Literal["bpca", "random_forest"] = "bpca",
    censored: Literal["ns_knn", "min"] = "ns_knn",
    trees: Count = 100,
) -> Imputation:
    """Train a forest on simulated missing values of known cause, and let it sort the real ones.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        random: The method for missing values that are taken as random.
        censored: The method for the others.
        trees: Of the forest that sorts them.

    Reference: Dekermanjian JP et al. (2022).
    """
    missing = np.isnan(x)
    simulated, is_censored = _simulate(x, ctx.rng)
    known = np.isnan(simulated)
    chance = np.full(x.shape, np.nan)
    if known.any():
        chosen = ctx.rng.permutation(known.sum())[:TRAINING_MISSING]
        forest = RandomForestClassifier(trees, random_state=int(ctx.rng.integers(2**31)))
        forest.fit(_describe(simulated)[np.nonzero(known)[1]][chosen], is_censored[known][chosen])
        by_feature = forest.predict_proba(_describe(x)) @ forest.classes_
        chance = np.where(missing, by_feature, np.nan)
    else:
        ctx.fallback(missing.sum(), "were too few to train a classifier, and were taken as random")
    low = _no_skip_knn(x) if censored == "ns_knn" else np.nanmin(x, axis=0)
    table = np.where(chance > 0.5, low, x)
    if np.isnan(table).any():
        table = replace_missing(table, (bpca if random == "bpca" else random_forest)(table, ctx))
    return Imputation(table, censored=chance)


def _censored_rates(x: Array) -> tuple[Array, float]:
    """Each feature's censored share and the random rate that best match the missing shares."""
    real = np.isnan(x).mean(axis=0)
    rank = (np.nanmean(x, axis=0).argsort().argsort() + 0.5) / x.shape[1]
    fits = []
    for low, middle, share in product(TIER_EDGES, TIER_EDGES, CENSORED_SHARES):
        if low < middle:
            density = np.where(
                rank < low, LOW_TIER_SHARE / low, (1 - LOW_TIER_SHARE) / (middle - low)
            )
            rates = np.minimum(share * real.mean() * density * (rank < middle), MOST_HIDDEN)
            fits.append((rates, (1 - share) * real.mean()))
    return min(fits, key=lambda fit: ((fit[0] + fit[1] - real) ** 2).sum())


def _simulate(x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """A complete table of each feature's own observed values, with missing values of both causes
    put in."""
    rates, random_rate = _censored_rates(x)
    seen = (~np.isnan(x)).sum(axis=0)
    table = np.take_along_axis(np.sort(x, axis=0), rng.integers(seen, size=x.shape), axis=0)
    rank = table.argsort(axis=0).argsort(axis=0)
    censored = rank < rng.binomial(len(x), rates)
    hidden = (censored | (rng.random(x.shape) < random_rate)) & (rank < len(x) - 1)
    return np.where(hidden, np.nan, table), censored


def _describe(x: Array) -> Array:
    """Per feature: what the classifier is told about its missing values."""
    summaries = [f(x, axis=0) for f in (np.nanmean, np.nanmedian, np.nanmin, np.nanmax)]
    return np.column_stack([*summaries, np.isnan(x).mean(axis=0)])


def _no_skip_knn(x: Array) -> Array:
    """The nearest samples' mean, with their missing values at the minimum (Lee and Styczynski
    2018)."""
    z = standardise(x)[0]
    seen = (~np.isnan(x)).astype(float)
    z = replace_missing(z, 0.0)
    squares = z**2 @ seen.T
    distance = np.sqrt(
        np.maximum(squares + squares.T - 2 * z @ z.T, 1e-12) / (seen @ seen.T + 1e-12)
    )
    np.fill_diagonal(distance, np.inf)
    nearest = smallest(distance, min(round(np.sqrt(len(x))), len(x) - 1))
    weight = np.zeros(distance.shape)
    np.put_along_axis(weight, nearest, 1 / np.take_along_axis(distance, nearest, axis=1), axis=1)
    return weight @ replace_missing(x, np.nanmin(x, axis=0)) / weight.sum(axis=1, keepdims=True)
