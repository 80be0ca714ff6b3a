"""Support vector regression on the predictor network (Jin, Kang and Yu 2018)."""

import numpy as np

from metamend.imputers.base import Context
from metamend.imputers.screening import waves
from metamend.network.correlation import correlation_neighbours
from metamend.network.svr import support_vector_fit
from metamend.numerics import Array, parallel_map, replace_missing, standardise
from metamend.options import Count, NonNegative, Positive


def net_svr(
    x: Array,
    ctx: Context,
    *,
    neighbours: Count = 10,
    cost: Positive = 1.0,
    epsilon: NonNegative = 0.1,
    max_training: Count = 1000,
) -> Array:
    """Predict each feature from its network neighbours, best-observed neighbourhoods first.

    The correlation edges come from `x` itself, `neighbours` of each kind per feature; the workflow
    has them stored for the real table. A neighbour that is not yet imputed stands at its
    provisional value.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        neighbours: Edges per feature from each of the three correlations.
        cost: The bound on a sample's weight.
        epsilon: Errors under this many sd cost nothing.
        max_training: A larger study is learned from this many random samples.

    Reference: Jin Z, Kang J, Yu T (2018).
    """
    z, mean, sd = standardise(x)
    missing = np.isnan(z.T)
    training = np.ones(len(x), bool)
    if len(x) > max_training:
        training = ctx.rng.permutation(len(x)) < max_training
        ctx.note(f"The network and the fits were learned from {max_training:,} random samples.")
    counts = missing.sum(axis=1)
    targets = np.flatnonzero(counts)
    stored = ctx.metadata.neighbours
    if (
        stored
        and training.all()
        and stored["pearson"].shape[1] == min(neighbours, len(missing) - 1)
    ):
        found = {source: nearest[targets] for source, nearest in stored.items()}
    else:
        found = correlation_neighbours(x[training], neighbours, ctx.threads, ctx.progress, targets)
    nearest = np.hstack(list(found.values())).tolist()
    linked = {j: set(row) for j, row in zip(targets.tolist(), nearest, strict=True)}
    for a, b in [] if ctx.metadata.edges is None else ctx.metadata.edges.tolist():
        for own, other in ((a, b), (b, a)):
            if own in linked:
                linked[own].add(other)
    network = {j: np.array(sorted(members)) for j, members in linked.items()}
    table = _provisional(z, targets, found["pearson"])

    def predict(j: int) -> Array:
        is_missing = missing[j]
        design = table[network[j]].T
        known = ~is_missing & training if (~is_missing & training).sum() > 1 else ~is_missing
        return support_vector_fit(design[known], table[j, known], design[is_missing], cost, epsilon)

    order = targets[
        np.argsort([counts[network[j]].mean() for j in targets.tolist()], kind="stable")
    ]
    for wave in ctx.track(waves(order, [network[j] for j in order], len(table)), "waves"):
        fits = list(parallel_map(predict, order[wave], ctx.threads))
        for j, values in zip(order[wave], fits, strict=True):
            table[j, missing[j]] = values
    return table.T * sd + mean


def _provisional(z: Array, targets: Array, pearson: Array) -> Array:
    """Features x samples, with missing values at the r^2-weighted regression on the Pearson
    neighbours."""
    table = np.ascontiguousarray(replace_missing(z.T, 0.0))
    seen = ~np.isnan(z.T)
    imputed = table.copy()
    for j, nearest in zip(targets, pearson, strict=True):
        near = table[nearest]
        present = seen[nearest]
        scale = (near**2 @ seen[j]) * (present @ table[j] ** 2)
        r = near @ table[j] / np.sqrt(np.maximum(scale, 1e-12))
        guess = r**3 @ near / np.maximum(r**2 @ present, 1e-12)
        imputed[j, ~seen[j]] = guess[~seen[j]]
    return imputed
