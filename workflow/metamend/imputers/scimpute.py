"""scImpute (Li and Li 2018), and Xue's combination of it with kNN."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls
from scipy.spatial.distance import pdist, squareform
from scipy.special import expit, gammaln

from metamend.imputers.base import Context, Imputation
from metamend.imputers.knn import knn
from metamend.numerics import Array, leading_svd, replace_missing
from metamend.options import Count, Share

_ZERO = float(np.log10(1.01))


@dataclass
class _Dropouts:
    logs: Array
    depth: Array
    cluster: Array
    probability: Array


def scimpute(x: Array, ctx: Context, *, k: Count = 2, t: Share = 0.5) -> Imputation:
    """Predict the missing values that look like dropouts from similar samples; leave the rest at
    zero.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        k: Clusters of samples.
        t: A missing value is imputed if its chance of being a dropout is over this.

    Reference: Li WV, Li JJ (2018).
    """
    missing = np.isnan(x)
    found = _find_dropouts(x, ctx, k)
    predicted = np.full(x.shape, _ZERO)
    for label in np.unique(found.cluster[found.cluster >= 0]):
        rows = np.flatnonzero(found.cluster == label)
        logs = found.logs[rows]
        gram = logs @ logs.T
        for i, row in enumerate(ctx.track(rows, f"samples of cluster {label + 1}")):
            doubtful = found.probability[row] > t
            wanted = doubtful & missing[row]
            if wanted.any():
                others = np.arange(len(rows)) != i
                trusted = gram - logs[:, doubtful] @ logs[:, doubtful].T
                weights = _non_negative(trusted[np.ix_(others, others)], trusted[others, i])
                predicted[row, wanted] = weights @ logs[:, wanted][others]
    raw = (10 ** np.minimum(predicted, found.logs.max(axis=0)) - 1.01) * found.depth
    lonely = (found.cluster < 0)[:, None]
    # A prediction from neighbours that are all zero is itself a zero.
    zeros = missing & ~lonely & (predicted <= _ZERO * 1.5)
    values = ctx.metadata.scale.forward(np.where(zeros | lonely | ~missing, 1.0, raw))
    ctx.fallback((missing & lonely).sum(), "in samples without a cluster took the median")
    values = np.where(lonely, np.nanmedian(x, axis=0), values)
    return Imputation(np.where(zeros, ctx.metadata.scale.zero(x), values), zeros=zeros)


def scimpute_knn(
    x: Array, ctx: Context, *, k: Count = 2, t: Share = 0.5, neighbours: Count = 10
) -> Imputation:
    """Let scImpute decide which missing values are true zeros, and kNN impute the others.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        k: Clusters of samples.
        t: A missing value is imputed if its chance of being a dropout is over this.
        neighbours: The k of kNN.

    Reference: Xue's thesis.
    """
    zeros = np.isnan(x) & (_find_dropouts(x, ctx, k).probability <= t)
    return Imputation(
        np.where(zeros, ctx.metadata.scale.zero(x), knn(x, ctx, k=neighbours)), zeros=zeros
    )


def _find_dropouts(x: Array, ctx: Context, k: int) -> _Dropouts:
    ctx.metadata.scale.need_base()
    raw = replace_missing(ctx.metadata.scale.inverse(x), 0.0)
    depth = np.maximum(raw.sum(axis=1, keepdims=True), 1e-300) / 1e6
    logs = np.log10(raw / depth + 1.01)
    cluster = _cluster(logs, k, ctx)
    probability = np.ones(x.shape)
    for label in np.unique(cluster[cluster >= 0]):
        rows = cluster == label
        probability[rows] = _gamma_weight(logs[rows], np.isnan(x[rows]))
    return _Dropouts(logs, depth, cluster, probability)


def _cluster(logs: Array, k: int, ctx: Context) -> Array:
    """Spectral clusters on the leading principal components; -1 for samples that stand alone."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    basis, power = leading_svd(logs - logs.mean(axis=0), min(logs.shape))
    count = max(int(np.searchsorted(np.cumsum(power), 0.4 * power.sum())) + 1, 3, k)
    distance = squareform(pdist(basis[:, :count] * np.sqrt(power[:count])))
    nearest = np.sort(distance, axis=1)[:, 1]
    low, high = np.quantile(nearest, [0.25, 0.75])
    kept = np.flatnonzero(nearest <= high + 1.5 * (high - low))
    if k > max(len(kept) // 3, 1):
        k = max(len(kept) // 3, 1)
        ctx.note(f"Too few samples for the clusters asked for; {k} were used.")
    labels = np.full(len(logs), -1)
    labels[kept] = 0
    if k > 1:
        distance = distance[np.ix_(kept, kept)]
        reach = np.maximum(np.sort(distance, axis=1)[:, min(7, len(kept) - 1)], 1e-9)
        affinity = np.exp(-(distance**2) / np.outer(reach, reach))
        degree = np.sqrt(affinity.sum(axis=1))
        embedding = np.linalg.eigh(affinity / np.outer(degree, degree))[1][:, -k:]
        embedding /= np.maximum(np.linalg.norm(embedding, axis=1, keepdims=True), 1e-12)
        with threadpool_limits(1):
            seed = int(ctx.rng.integers(2**31))
            labels[kept] = KMeans(k, n_init=10, random_state=seed).fit_predict(embedding)
    sizes = np.bincount(labels[kept])
    return np.where((labels >= 0) & (sizes[labels] > 1), labels, -1)


def _gamma_weight(logs: Array, missing: Array) -> Array:
    """Each cell's posterior weight on the gamma part of its feature's gamma + normal mixture.

    A feature that is all but absent from the cluster has no normal part to drop out from: its
    weights are 0, which makes its missing values true zeros.
    """
    weight = np.zeros(logs.shape)
    live = np.flatnonzero((missing.mean(axis=0) <= 0.95) & ((~missing).sum(axis=0) >= 2))
    y = logs[:, live]
    w = missing[:, live].astype(float)
    log_y = np.log(y)
    rate = np.maximum(w.mean(axis=0), 0.01)
    shape = np.full(len(live), 0.5)
    inverse_scale = np.ones(len(live))
    for _ in range(100):
        mass = np.maximum((1 - w).sum(axis=0), 1e-9)
        mean = ((1 - w) * y).sum(axis=0) / mass
        variance = np.maximum(((1 - w) * (y - mean) ** 2).sum(axis=0) / mass, 1e-6)
        odds = np.log(rate / (1 - rate)) + shape * np.log(inverse_scale) - gammaln(shape)
        odds = odds + (shape - 1) * log_y - inverse_scale * y
        new = expit(odds + 0.5 * np.log(2 * np.pi * variance) + 0.5 * (y - mean) ** 2 / variance)
        settled = np.abs(new - w).sum() < 1e-4 * w.size
        w = new
        if settled:
            break
        mass = np.maximum(w.sum(axis=0), 1e-9)
        rate = np.clip(mass / len(y), 1e-6, 1 - 1e-6)
        centre = np.maximum((w * y).sum(axis=0) / mass, _ZERO)
        s = np.maximum(np.log(centre) - (w * log_y).sum(axis=0) / mass, 1e-6)
        shape = np.minimum((3 - s + np.sqrt((s - 3) ** 2 + 24 * s)) / (12 * s), 20.0)
        inverse_scale = shape / centre
    weight[:, live] = np.where(y > mean, 0.0, w)
    return weight


def _non_negative(gram: Array, cross: Array) -> Array:
    """Non-negative least squares from the normal equations."""
    factor = np.linalg.cholesky(
        gram + (1e-9 * np.trace(gram) / len(gram) + 1e-12) * np.eye(len(gram))
    )
    return nnls(factor.T, solve_triangular(factor, cross, lower=True), maxiter=50 * len(gram))[0]
