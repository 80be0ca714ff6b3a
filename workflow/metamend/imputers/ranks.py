"""Spearman's and Kendall's correlations of incomplete features with complete ones."""

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import kernel


def rank_correlations(targets: Array, order: Array, values: Array, kendall: bool) -> Array:
    """Targets (rows, with NaN) against candidates given as sorted values and their order."""
    from scipy.stats import rankdata

    ranks = rankdata(targets, axis=1, method="min" if kendall else "average", nan_policy="omit")
    compute = _kendall if kendall else _spearman
    return compute(np.ascontiguousarray(ranks, dtype=float), order, np.ascontiguousarray(values))


@kernel
def _spearman(ranks: Array, order: Array, values: Array) -> Array:
    n = ranks.shape[1]
    out = np.zeros((len(ranks), len(order)))
    for t in range(len(ranks)):
        middle = ((~np.isnan(ranks[t])).sum() + 1) / 2
        y = ranks[t] - middle
        spread_y = np.nansum(y * y)
        for c in range(len(order)):
            product = 0.0
            spread = 0.0
            before = 0
            tied = 0
            tied_sum = 0.0
            for i in range(n):
                if not np.isnan(y[order[c, i]]):
                    tied += 1
                    tied_sum += y[order[c, i]]
                if i == n - 1 or values[c, i + 1] != values[c, i]:
                    rank = before + (tied + 1) / 2 - middle
                    product += rank * tied_sum
                    spread += tied * rank * rank
                    before = before + tied
                    tied = 0
                    tied_sum = 0.0
            out[t, c] = product / np.sqrt(max(spread * spread_y, 1e-20))
    return out


@kernel
def _kendall(ranks: Array, order: Array, values: Array) -> Array:
    """Tau-b. Walks each candidate upwards, counting earlier target ranks in a Fenwick tree."""
    n = ranks.shape[1]
    out = np.zeros((len(ranks), len(order)))
    tree = np.zeros(n + 1, np.int64)
    equal = np.zeros(n + 1, np.int64)
    for t in range(len(ranks)):
        y = np.where(np.isnan(ranks[t]), 0.0, ranks[t]).astype(np.int64)
        for c in range(len(order)):
            tree[:] = 0
            equal[:] = 0
            balance = 0
            untied_x = 0
            entered = 0
            start = 0
            for i in range(n):
                rank = y[order[c, i]]
                if rank:
                    below = 0
                    node = rank - 1
                    while node:
                        below += tree[node]
                        node -= node & -node
                    balance += 2 * below + equal[rank] - entered
                    untied_x += entered
                if i == n - 1 or values[c, i + 1] != values[c, i]:
                    for tied in range(start, i + 1):
                        node = y[order[c, tied]]
                        if node:
                            equal[node] += 1
                            entered += 1
                        while 0 < node <= n:
                            tree[node] += 1
                            node += node & -node
                    start = i + 1
            untied_y = (entered * entered - (equal * equal).sum()) / 2
            out[t, c] = balance / np.sqrt(max(untied_x * untied_y, 1e-20))
    return out
