"""Nearest features after standardising by a truncated normal (Shah et al. 2017)."""

import math
from typing import Literal

import numpy as np

from metamend.imputers.base import Context
from metamend.numerics import Array, Correlations, chunks, moments, parallel_map
from metamend.numerics.compiled import helper, kernel
from metamend.options import Count


def knn_tn(
    x: Array, ctx: Context, *, k: Count = 10, limit: Literal["table", "feature"] = "table"
) -> Array:
    """Impute each missing value from the k best-correlated features observed in that sample.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        k: Neighbouring features, weighted by 1 / (1 - abs(r)).
        limit: The normals are truncated at the table's minimum, or at each feature's.

    Reference: Shah JS et al. (2017).
    """
    missing = np.isnan(x)
    mean, sd = truncated_moments(x, np.nanmin(x, axis=0 if limit == "feature" else None))
    z = (x - mean) / sd
    table = Correlations(x)

    def predict(columns: Array) -> Array:
        return _weighted_neighbours(z, columns, table.block(columns), k)

    pieces = chunks(np.flatnonzero(missing.any(axis=0)), 128)
    imputed = x.copy()
    for columns, values in zip(pieces, parallel_map(predict, pieces, ctx.threads), strict=True):
        imputed[:, columns] = values * sd[columns] + mean[columns]
    return imputed


def truncated_moments(x: Array, limit: Array) -> tuple[Array, Array]:
    """Maximum-likelihood mean and sd of each feature as a normal truncated below at `limit`."""
    mean, sd = moments(x, ddof=1)
    count = (~np.isnan(x)).sum(axis=0)
    near = (mean - limit <= 3 * sd) & (count > 0.25 * len(x))
    _fit(mean, sd, count, np.zeros_like(mean) + limit, near)
    return mean, sd


@helper
def _shape(cut: float) -> tuple[float, float]:
    """Mean excess and variance of a standard normal above `cut`."""
    hazard = math.exp(-0.5 * cut * cut) * math.sqrt(2 / math.pi) / math.erfc(cut / math.sqrt(2))
    return hazard - cut, 1 - hazard * (hazard - cut)


@kernel
def _fit(mean: Array, sd: Array, count: Array, limit: Array, near: Array) -> None:
    # The family is exponential, so the likelihood peaks where the first two moments match. Their
    # ratio depends on the standardised limit alone and rises with it: bisection finds the limit.
    for j in np.flatnonzero(near):
        ratio = sd[j] ** 2 * (count[j] - 1) / count[j] / (mean[j] - limit[j]) ** 2
        low = -8.0
        high = 3.0
        excess, variance = _shape(high)
        if ratio >= variance / excess**2:
            continue  # No finite maximum worth the name: the feature keeps its plain moments.
        for _ in range(40):
            cut = (low + high) / 2
            excess, variance = _shape(cut)
            if variance / excess**2 < ratio:
                low = cut
            else:
                high = cut
        sd[j] = (mean[j] - limit[j]) / excess
        mean[j] = limit[j] - cut * sd[j]


@kernel
def _weighted_neighbours(z: Array, columns: Array, r: Array, k: int) -> Array:
    n, p = z.shape
    out = np.full((n, len(columns)), np.nan)
    order = np.empty(p, np.int64)
    for c in range(len(columns)):
        strength = np.abs(r[c])
        ranked = 0  # Candidates are ranked on demand: few missing values look beyond the first 2k.
        for i in range(n):
            if not np.isnan(z[i, columns[c]]):
                continue
            total = 0.0
            weights = 0.0
            used = 0
            place = 0
            while used < k and place < p:
                if place == ranked:
                    best = np.argmax(strength)
                    if strength[best] <= 0:
                        break
                    order[ranked] = best
                    strength[best] = -1.0
                    ranked += 1
                other = order[place]
                place += 1
                if not np.isnan(z[i, other]):
                    weight = 1 / max(1 - abs(r[c, other]), 1e-8)
                    total += np.sign(r[c, other]) * weight * z[i, other]
                    weights += weight
                    used += 1
            if used:
                out[i, c] = total / weights
    return out
