"""k nearest features (Troyanskaya et al. 2001)."""

import numpy as np

from metamend.imputers.base import Context
from metamend.numerics import Array, chunks, moments, parallel_map, replace_missing
from metamend.numerics.compiled import kernel
from metamend.options import Count


@kernel
def _neighbour_means(
    rows: Array,
    products: Array,
    z: Array,
    seen: Array,
    squares: Array,
    squares_by_sample: Array,
    seen_by_sample: Array,
    counts: Array,
    lacking_feature: Array,
    lacking_sample: Array,
    k: int,
) -> Array:
    """For each feature of `rows`, the mean of its k nearest in every sample; NaN if none has it.

    Over the samples that both have, sum (a - b)^2 = sum a^2 + sum b^2 - 2 a . b. With 0 for a
    missing value, the last term is in `products`. The others are the whole sums, less the few
    samples that the other feature lacks.
    """
    p, n = z.shape
    means = np.empty((len(rows), n))
    total = np.empty(p)
    overlap = np.empty(p)
    least = np.empty(k + 1)
    nearest = np.empty(k + 1, np.int64)
    for row, a in enumerate(rows):
        for b in range(p):
            total[b] = squares[a] + squares[b] - 2 * products[row, b]
            overlap[b] = counts[b]
        for i in range(n):
            if not seen[a, i]:
                for b in range(p):
                    total[b] -= squares_by_sample[i, b]
                    overlap[b] -= seen_by_sample[i, b]
        for cell in range(len(lacking_feature)):
            total[lacking_feature[cell]] -= z[a, lacking_sample[cell]] ** 2
        found = 0
        for b in range(p):
            if b == a or not overlap[b] or (found == k and total[b] >= least[k - 1] * overlap[b]):
                continue
            place = found
            while place and least[place - 1] > total[b] / overlap[b]:
                least[place] = least[place - 1]
                nearest[place] = nearest[place - 1]
                place -= 1
            least[place] = total[b] / overlap[b]
            nearest[place] = b
            found = min(found + 1, k)
        for i in range(n):
            value = 0.0
            count = 0.0
            for b in nearest[:found]:
                value += z[b, i]
                count += seen[b, i]
            means[row, i] = value / count
    return means


def knn(x: Array, ctx: Context, *, k: Count = 10) -> Array:
    """Impute each missing value with the plain mean of the k nearest features observed in that
    sample.

    Features over 50% missing are neither neighbours nor targets; they take the sample's mean.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        k: Neighbouring features, by Euclidean distance.

    Reference: Troyanskaya O et al. (2001).
    """
    missing = np.isnan(x)
    usable = np.flatnonzero(missing.mean(axis=0) <= 0.5)
    centre = np.nanmean(x)  # Distances ignore a common shift, and sums are more exact without it.
    seen = np.ascontiguousarray(~missing[:, usable].T).astype(float)
    z = np.ascontiguousarray(replace_missing(x[:, usable].T - centre, 0.0))
    squares = (z * z).sum(axis=1)
    by_sample = (np.ascontiguousarray((z * z).T), np.ascontiguousarray(seen.T))
    lacking = (seen.sum(axis=1), *map(np.ascontiguousarray, np.nonzero(seen == 0)))

    def average(rows: Array) -> Array:
        products = z[rows] @ z.T
        return _neighbour_means(rows, products, z, seen, squares, *by_sample, *lacking, k) + centre

    pieces = chunks(np.flatnonzero(missing[:, usable].any(axis=0)), 128)
    predicted = np.full(x.shape, np.nan)
    for rows, values in zip(pieces, parallel_map(average, pieces, ctx.threads), strict=True):
        predicted[:, usable[rows]] = values.T
    imputed = replace_missing(x, predicted)
    left = np.isnan(imputed)
    if not left.any():
        return imputed
    ctx.fallback(left.sum(), "had no neighbour to use and took the sample's mean")
    # For want of neighbours: the mean of the usable features. For a sparse feature: of the imputed.
    sample_mean = np.where(seen.any(axis=0), moments(x[:, usable].T)[0], centre)
    imputed[:, usable] = replace_missing(imputed[:, usable], sample_mean[:, None])
    if len(usable):
        sample_mean = imputed[:, usable].mean(axis=1)
    return replace_missing(imputed, sample_mean[:, None])
