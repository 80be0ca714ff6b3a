"""Chained equations (van Buuren and Groothuis-Oudshoorn 2011), by Bayesian ridge regression."""

from functools import partial

import numpy as np

from metamend.imputers.base import Context, incomplete
from metamend.imputers.screening import in_turn, turns_of
from metamend.numerics import Array, chunks, parallel_map, replace_missing, smallest, standardise
from metamend.options import Count

FLAT = 1e-6
MOST_STEPS = 300
TOLERANCE = 1e-3
"""The gamma priors on both precisions, and when to stop, as in scikit-learn's BayesianRidge."""
FEATURES_PER_BATCH = 32
"""Fits of one wave are solved together, so that the threads spend their time outside Python."""


def mice(x: Array, ctx: Context, *, predictors: Count = 30, rounds: Count = 5) -> Array:
    """Reimpute each feature in turn by Bayesian ridge regression on some correlated features.

    This is the model of scikit-learn's IterativeImputer, which runs on one thread and holds the
    correlations of all pairs of features.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run's randomness and threads.
        predictors: How many features predict each one. They are drawn anew in each round, with a
            chance in proportion to their absolute correlation with it.
        rounds: Passes over the incomplete features.
    """
    z, mean, sd = standardise(x)
    seen = ~np.isnan(z.T)
    table = np.ascontiguousarray(replace_missing(z.T, 0.0))
    targets = incomplete(x)
    drawn = _draw(table, targets, min(predictors, len(table) - 1), rounds, ctx)

    def reimpute(reads: Array, batch: Array) -> None:
        own = targets[batch]
        predicted = bayesian_ridge(table[reads[batch]], table[own], seen[own])
        table[own] = np.where(seen[own], table[own], predicted)

    for done, reads in enumerate(drawn, 1):
        waves = turns_of(targets, reads, len(table))
        turns = [chunks(np.array(wave), FEATURES_PER_BATCH) for wave in waves]
        in_turn(partial(reimpute, reads), turns, ctx, f"round {done} of {rounds}")
    return table.T * sd + mean


def _draw(table: Array, targets: Array, count: int, rounds: int, ctx: Context) -> Array:
    """Rounds x targets x predictors. The first in an exponential race are a weighted sample."""
    unit = (table / np.linalg.norm(table, axis=1, keepdims=True)).astype(np.float32)

    def race(job: tuple[Array, np.random.Generator]) -> Array:
        some, rng = job
        slowness = 1 / np.maximum(np.abs(unit[some] @ unit.T), np.float32(FLAT))
        slowness[np.arange(len(some)), some] = np.inf
        times = (rng.standard_exponential(slowness.shape, np.float32) for _ in range(rounds))
        return np.array([smallest((time + np.float32(1e-30)) * slowness, count) for time in times])

    pieces = chunks(targets, 128)
    jobs = zip(pieces, ctx.rng.spawn(len(pieces)), strict=True)
    return np.concatenate(list(parallel_map(race, jobs, ctx.threads)), axis=1)


def bayesian_ridge(design: Array, y: Array, seen: Array) -> Array:
    """Fit fits x predictors x samples to `y` where `seen`, and predict every sample.

    In the eigenbasis of X'X the coefficients are X'y / (eigenvalue + lam / alpha), and MacKay's
    (1992) updates of the noise precision alpha and the prior precision lam need no further solve.
    """
    count = seen.sum(axis=1)
    level = (y * seen).sum(axis=1) / count
    design = design - design @ (seen / count[:, None])[..., None]
    known = design * seen[:, None]
    response = (y - level[:, None]) * seen
    values, vectors = np.linalg.eigh(known @ known.swapaxes(1, 2))
    values = np.maximum(values, 0.0)
    total = (response**2).sum(axis=1)
    cross = (vectors.swapaxes(1, 2) @ (known @ response[..., None]))[..., 0]
    ratio = total / count
    slopes = np.zeros(cross.shape)
    moving = np.ones(len(y), bool)
    for _ in range(MOST_STEPS):
        shrink = 1 / (values + ratio[:, None])
        before = slopes
        slopes = cross * shrink
        moving &= np.abs(slopes - before).sum(axis=1) >= TOLERANCE
        if not moving.any():
            break
        determined = (values * shrink).sum(axis=1)
        misfit = np.maximum(total - (slopes * (2 * cross - values * slopes)).sum(axis=1), 0.0)
        lam = (determined + 2 * FLAT) / ((slopes**2).sum(axis=1) + 2 * FLAT)
        alpha = (count - determined + 2 * FLAT) / (misfit + 2 * FLAT)
        ratio = np.where(moving, lam / alpha, ratio)
    return level[:, None] + ((vectors @ slopes[..., None]).swapaxes(1, 2) @ design)[:, 0]
