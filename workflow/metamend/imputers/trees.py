"""Regression trees grown only where a prediction is wanted.

Imputation needs a tree's values at a few known samples, so branches that none of them reach are
never split. Features are sorted once, and a node reads its samples in order from a bit set.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from metamend.numerics import Array
from metamend.numerics.compiled import helper, kernel

_lowest_bit: Any = trailing_zeros


class Forest:
    """Trees over the rows of a features x samples table, which may be updated between fits."""

    def __init__(self, table: Array) -> None:
        self.table = table
        self.order = np.empty(table.shape, np.int32)
        self.rank = np.empty(table.shape, np.int32)
        for j in range(len(table)):
            self.refresh(j)

    def refresh(self, j: int) -> None:
        """Take in a change to feature j."""
        self.order[j] = np.argsort(self.table[j], kind="stable")
        self.rank[j, self.order[j]] = np.arange(self.table.shape[1])

    def predict(
        self,
        y: Array,
        predictors: Array,
        known: Array,
        new: Array,
        seeds: Array,
        *,
        candidates: int,
        min_split: int = 5,
        bootstrap: bool = True,
    ) -> Array:
        """One tree per seed, fitted on the samples `known`: trees x predictions at `new`."""
        arrays = (self.table, self.order, self.rank, y, predictors, known, new, seeds)
        return _grow(*arrays, candidates, min_split, bootstrap)


@helper
def _below(state: Array, bound: int) -> int:
    """A uniform integer under `bound`, from a 64-bit linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((state[0] >> np.uint64(32)) * np.uint64(bound) >> np.uint64(32))  # type: ignore[return-value]


@helper
def _partition(items: Array, start: int, stop: int, values: Array, cut: float) -> int:
    middle = start
    for i in range(start, stop):
        item = items[i]
        items[i], items[middle] = items[middle], item
        middle += values[item] <= cut
    return middle


@kernel
def _grow(
    table: Array,
    order: Array,
    rank: Array,
    y: Array,
    predictors: Array,
    known: Array,
    new: Array,
    seeds: Array,
    candidates: int,
    min_split: int,
    bootstrap: bool,
) -> Array:
    """Grow a tree per seed. Splits maximise sum(y)^2 / n, added over both sides.

    That is compared without dividing, which would cost more than the rest of the loop. A bootstrap
    is a weight per sample, so no sample is visited twice.
    """
    n, one = table.shape[1], np.uint64(1)
    out = np.empty((len(seeds), len(new)))
    weight, weighted, predicted = np.zeros(n), np.zeros(n), np.zeros(n)
    bits, state = np.zeros(n // 64 + 1, np.uint64), np.zeros(1, np.uint64)
    rows, stack = np.empty(n, np.int64), np.empty((n + 2, 4), np.int64)
    for tree in range(len(seeds)):
        state[0] = seeds[tree]
        pool, wanted = predictors.copy(), new.copy()
        weight[:] = 0.0
        for i in range(len(known)):
            weight[known[_below(state, len(known)) if bootstrap else i]] += 1
        used = 0
        for i in known:
            if weight[i]:
                rows[used], weighted[i] = i, weight[i] * y[i]
                used += 1
        stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = 0, used, 0, len(new)
        depth = 1
        while depth:
            depth -= 1
            start, stop, first, last = stack[depth]
            mass, total = 0.0, 0.0
            for i in range(start, stop):
                mass += weight[rows[i]]
                total += weighted[rows[i]]
            best, feature, cut = total * total / mass + 1e-12, -1, 0.0
            for c in range(candidates if mass >= min_split and stop - start > 1 else 0):
                pick = c + _below(state, len(pool) - c)
                j = pool[pick]
                pool[pick], pool[c] = pool[c], j
                for i in range(start, stop):
                    place = rank[j, rows[i]]
                    bits[place >> 6] |= one << np.uint64(place & 63)
                left_mass, left, previous = 0.0, 0.0, np.inf
                for word in range(len(bits)):
                    pending, bits[word] = bits[word], 0
                    while pending:
                        i = order[j, word * 64 + np.int64(_lowest_bit(pending))]
                        pending &= pending - one
                        right_mass, right, value = mass - left_mass, total - left, table[j, i]
                        gain = left * left * right_mass + right * right * left_mass
                        if gain > best * left_mass * right_mass and value > previous:
                            best, feature = gain / (left_mass * right_mass), j
                            middle = (previous + value) / 2
                            cut = middle if middle < value else previous
                        left_mass, left, previous = left_mass + weight[i], left + weighted[i], value
            if feature < 0:
                for i in range(first, last):
                    predicted[wanted[i]] = total / mass
                continue
            split = _partition(rows, start, stop, table[feature], cut)
            parted = _partition(wanted, first, last, table[feature], cut)
            for child in ((start, split, first, parted), (split, stop, parted, last)):
                if child[3] > child[2]:
                    stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = child
                    depth += 1
        for i in range(len(new)):
            out[tree, i] = predicted[new[i]]
    return out
