"""Regression trees grown only where a prediction is wanted.

Imputation needs a tree's values at a few known samples, so branches that none of them reach are
never split. Features are sorted once, and a node reads its samples in order from a bit set.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from metamend.numerics import Array
from metamend.numerics.compiled import uncounted, uncounted_kernel

_lowest_bit: Any = trailing_zeros


class _Room(NamedTuple):
    """The work of one tree. A kernel that makes no array need not count references to each row."""

    weight: Array
    weighted: Array
    predicted: Array
    """By sample: how often it was drawn, that times its response, and the tree's value for it."""
    bits: Array
    state: Array
    """Of the random generator."""
    rows: Array
    """The drawn samples, with those of each node together."""
    stack: Array
    pool: Array
    wanted: Array
    """The predictors and the samples to predict, as the tree has reordered them."""


class Forest:
    """Trees over the rows of a features x samples table, which may be updated between fits."""

    def __init__(self, table: Array) -> None:
        self.table = table
        # Unsigned, so that the compiled code need not check for a negative index.
        self.order = np.empty(table.shape, np.uint32)
        self.rank = np.empty(table.shape, np.uint32)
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
        samples = self.table.shape[1]
        room = _Room(
            weight=np.zeros(samples),
            weighted=np.zeros(samples),
            predicted=np.zeros(samples),
            bits=np.zeros(samples // 64 + 1, np.uint64),
            state=np.zeros(1, np.uint64),
            rows=np.empty(samples, np.uint32),
            stack=np.empty((samples + 2, 4), np.int64),
            pool=np.empty(len(predictors), np.uint32),
            wanted=np.empty(len(new), np.uint32),
        )
        out = np.empty((len(seeds), len(new)))
        arrays = (self.table, self.order, self.rank, y, predictors, known, new, seeds)
        _grow(*arrays, candidates, min_split, bootstrap, room, out)
        return out


@uncounted
def _below(state: Array, bound: int) -> int:
    """A uniform integer under `bound`, from a 64-bit linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((state[0] >> np.uint64(32)) * np.uint64(bound) >> np.uint64(32))  # type: ignore[return-value]


@uncounted
def _partition(items: Array, start: int, stop: int, values: Array, cut: float) -> int:
    """Move the items with a value up to `cut` to the front; return where the others begin."""
    middle = start
    for i in range(start, stop):
        item = items[i]
        items[i] = items[middle]
        items[middle] = item
        middle += values[item] <= cut
    return middle


@uncounted
def _best_cut(
    values: Array,
    order: Array,
    bits: Array,
    weight: Array,
    weighted: Array,
    mass: float,
    total: float,
    best: float,
) -> tuple[float, float]:
    """The best split of one feature, and its cut; or `best` and NaN if none beats that.

    A split scores sum(y)^2 / n, added over both sides. That is compared without dividing, which
    would cost more than the rest of the loop. `bits` marks the ranks of the node's samples, and is
    left empty.
    """
    cut = np.nan
    left_mass = 0.0
    left = 0.0
    previous = np.inf
    for word in range(len(bits)):
        pending = bits[word]
        bits[word] = 0
        while pending:
            i = order[np.uint64(word * 64) + _lowest_bit(pending)]
            pending &= pending - np.uint64(1)
            value = values[i]
            right_mass = mass - left_mass
            right = total - left
            gain = left * left * right_mass + right * right * left_mass
            if gain > best * left_mass * right_mass and value > previous:
                best = gain / (left_mass * right_mass)
                middle = (previous + value) / 2
                cut = middle if middle < value else previous
            left_mass += weight[i]
            left += weighted[i]
            previous = value
    return best, cut


@uncounted
def _push(stack: Array, depth: int, start: int, stop: int, first: int, last: int) -> int:
    """Queue the node of rows[start:stop], if wanted[first:last] has a sample to predict."""
    stack[depth, 0] = start
    stack[depth, 1] = stop
    stack[depth, 2] = first
    stack[depth, 3] = last
    return depth + (last > first)


@uncounted_kernel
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
    room: _Room,
    out: Array,
) -> None:
    """Grow a tree per seed. A bootstrap is a weight per sample, so no sample is visited twice."""
    weight, weighted, predicted, bits, state, rows, stack, pool, wanted = room
    for tree in range(len(seeds)):
        state[0] = seeds[tree]
        for i in range(len(pool)):
            pool[i] = predictors[i]
        for i in range(len(wanted)):
            wanted[i] = new[i]
        weight.fill(0.0)
        for i in range(len(known)):
            weight[known[_below(state, len(known)) if bootstrap else i]] += 1
        used = 0
        for i in known:
            rows[used] = i
            weighted[i] = weight[i] * y[i]
            used += weight[i] > 0
        depth = _push(stack, 0, 0, used, 0, len(new))
        while depth:
            depth -= 1
            start, stop, first, last = stack[depth]
            node = rows[start:stop]
            mass = 0.0
            total = 0.0
            for i in node:
                mass += weight[i]
                total += weighted[i]
            best = total * total / mass + 1e-12
            feature = -1
            cut = 0.0
            for c in range(candidates if mass >= min_split and len(node) > 1 else 0):
                # A partial Fisher-Yates shuffle draws the candidates without replacement.
                pick = c + _below(state, len(pool) - c)
                j = pool[pick]
                pool[pick] = pool[c]
                pool[c] = j
                for i in node:
                    place = rank[j, i]
                    bits[place >> np.uint32(6)] |= np.uint64(1) << (place & np.uint32(63))
                best, own_cut = _best_cut(
                    table[j], order[j], bits, weight, weighted, mass, total, best
                )
                if not np.isnan(own_cut):
                    feature = j
                    cut = own_cut
            if feature < 0:
                for i in range(first, last):
                    predicted[wanted[i]] = total / mass
                continue
            split = _partition(rows, start, stop, table[feature], cut)
            parted = _partition(wanted, first, last, table[feature], cut)
            depth = _push(stack, depth, start, split, first, parted)
            depth = _push(stack, depth, split, stop, parted, last)
        for i in range(len(new)):
            out[tree, i] = predicted[new[i]]
