"""Support vector regression on the predictor network (Jin, Kang and Yu 2018)."""

import numpy as np
from sklearn.svm import SVR

from metamend.imputers.base import Context
from metamend.network.correlation import correlation_neighbours
from metamend.numerics import Array, fill_gaps, parallel_map, standardise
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

    The correlation edges come from `x` itself, `neighbours` of each kind per feature. A neighbour
    that is not yet imputed stands at its provisional fill.
    """
    z, mean, sd = standardise(x)
    gaps = np.isnan(z.T)
    training = np.ones(len(x), bool)
    if len(x) > max_training:
        training = ctx.rng.permutation(len(x)) < max_training
        ctx.note(f"The network and the fits were learned from {max_training:,} random samples.")
    found = correlation_neighbours(x[training], neighbours, ctx.threads, ctx.progress)
    linked = [set(row) for row in np.hstack(list(found.values())).tolist()]
    for a, b in [] if ctx.side.edges is None else ctx.side.edges.tolist():
        linked[a].add(b)
        linked[b].add(a)
    network = [np.array(sorted(members)) for members in linked]
    table = _provisional(z, found["pearson"])

    def predict(j: int) -> Array:
        gap, design = gaps[j], table[network[j]].T
        known = ~gap & training if (~gap & training).sum() > 1 else ~gap
        _, centre, scale = standardise(design[known], ddof=1)
        design = (design - centre) / scale
        length = (design**2).sum(axis=1)
        similarity = (
            2 * design[gap | known] @ design[known].T - length[gap | known, None] - length[known]
        )
        similarity = np.exp(similarity / design.shape[1])
        model = SVR(kernel="precomputed", C=cost, epsilon=epsilon)
        model.fit(similarity[known[gap | known]], table[j, known])
        return (
            similarity[gap[gap | known]][:, model.support_] @ model.dual_coef_[0]
            + model.intercept_[0]
        )

    for wave in ctx.track(_waves(network, gaps.sum(axis=1)), "waves of features"):
        for j, values in zip(wave, list(parallel_map(predict, wave, ctx.threads)), strict=True):
            table[j, gaps[j]] = values
    return table.T * sd + mean


def _provisional(z: Array, pearson: Array) -> Array:
    """Features x samples, with gaps at the r^2-weighted regression on the Pearson neighbours."""
    table = np.ascontiguousarray(fill_gaps(z.T, 0.0))
    seen = ~np.isnan(z.T)
    filled = table.copy()
    for j in np.flatnonzero(~seen.all(axis=1)):
        near, present = table[pearson[j]], seen[pearson[j]]
        scale = (near**2 @ seen[j]) * (present @ table[j] ** 2)
        r = near @ table[j] / np.sqrt(np.maximum(scale, 1e-12))
        guess = r**3 @ near / np.maximum(r**2 @ present, 1e-12)
        filled[j, ~seen[j]] = guess[~seen[j]]
    return filled


def _waves(network: list[Array], gap_counts: Array) -> list[list[int]]:
    """The paper's sequence, cut into waves that can be fitted side by side with the same result.

    A feature waits for the earlier features it reads, and does not overtake one that reads it.
    """
    order = np.argsort([gap_counts[members].mean() for members in network], kind="stable")
    wave, last_read = np.full(len(network), -1), np.zeros(len(network), dtype=int)
    waves: dict[int, list[int]] = {}
    for j in order[gap_counts[order] > 0]:
        wave[j] = max(wave[network[j]].max() + 1, last_read[j])
        last_read[network[j]] = np.maximum(last_read[network[j]], wave[j])
        waves.setdefault(int(wave[j]), []).append(int(j))
    return [waves[index] for index in sorted(waves)]
