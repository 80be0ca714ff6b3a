"""Products and linear systems of about a hundred rows, on which BLAS is slow.

The rows are those of `zero_rows`. A `count` says how many of them, or of their columns, are in use.
"""

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import uncounted
from metamend.numerics.lanes import LANES, Lanes, counting, every, load, number, store, total, where

TILE = 4
"""Sums that are kept apart at a time, since each addition waits for the one before it."""
ROUNDING = np.float32(1e-6)
"""Of a diagonal entry. It is more than the error of single-precision products."""


@uncounted
def dot(a: Array, b: Array) -> np.float32:
    """Over the length of `a`."""
    products = every(0)
    for k in range(0, len(a), LANES):
        products += load(a, k) * load(b, k)
    return total(products)


@uncounted
def add_multiple(out: Array, factor: float, row: Array) -> None:
    """out += factor * row."""
    for k in range(0, len(out), LANES):
        store(out, k, load(out, k) + factor * load(row, k))


@uncounted
def combination(weights: Array, rows: Array, start: int, stop: int, column: int) -> Lanes:
    """The sum of weights[i] * rows[i] from row `start` to `stop`, in the lanes from `column` on."""
    a = b = c = d = every(0)
    whole = stop - (stop - start) % TILE
    for i in range(start, whole, TILE):
        a += number(weights, i) * load(rows, (i, column))
        b += number(weights, i + 1) * load(rows, (i + 1, column))
        c += number(weights, i + 2) * load(rows, (i + 2, column))
        d += number(weights, i + 3) * load(rows, (i + 3, column))
    for i in range(whole, stop):
        a += number(weights, i) * load(rows, (i, column))
    return (a + b) + (c + d)


@uncounted
def combine(weights: Array, rows: Array, start: int, stop: int, out: Array) -> None:
    """Write that sum for whole rows. It reads more of a row at a time, which is faster."""
    width = rows.shape[1]
    whole = width - width % (TILE * LANES)
    for k in range(0, whole, TILE * LANES):
        a = b = c = d = every(0)
        for i in range(start, stop):
            weight = number(weights, i)
            a += weight * load(rows, (i, k))
            b += weight * load(rows, (i, k + LANES))
            c += weight * load(rows, (i, k + 2 * LANES))
            d += weight * load(rows, (i, k + 3 * LANES))
        store(out, k, a)
        store(out, k + LANES, b)
        store(out, k + 2 * LANES, c)
        store(out, k + 3 * LANES, d)
    for k in range(whole, width, LANES):
        store(out, k, combination(weights, rows, start, stop, k))


@uncounted
def combine_tile(weights: Array, rows: Array, start: int, stop: int, out: Array) -> None:
    """The same for TILE rows of `weights` and of `out`, in little more time than for one."""
    for k in range(0, rows.shape[1], LANES):
        a = b = c = d = every(0)
        for i in range(start, stop):
            row = load(rows, (i, k))
            a += number(weights, (0, i)) * row
            b += number(weights, (1, i)) * row
            c += number(weights, (2, i)) * row
            d += number(weights, (3, i)) * row
        store(out, (0, k), a)
        store(out, (1, k), b)
        store(out, (2, k), c)
        store(out, (3, k), d)


@uncounted
def add_cross_products(rows: Array, count: int, columns: int, out: Array) -> None:
    """Add rows' rows, over `count` rows, to the upper triangle of a square `out`."""
    for j in range(0, columns, TILE):
        for k in range(j - j % LANES, columns, LANES):
            a = b = c = d = every(0)
            for i in range(count):
                row = load(rows, (i, k))
                a += number(rows, (i, j)) * row
                b += number(rows, (i, j + 1)) * row
                c += number(rows, (i, j + 2)) * row
                d += number(rows, (i, j + 3)) * row
            store(out, (j, k), load(out, (j, k)) + a)
            store(out, (j + 1, k), load(out, (j + 1, k)) + b)
            store(out, (j + 2, k), load(out, (j + 2, k)) + c)
            store(out, (j + 3, k), load(out, (j + 3, k)) + d)


@uncounted
def solve_with_ridge(
    gram: Array, ridge: Array, size: int, right: int, factor: Array, out: Array
) -> None:
    """Solve (gram + diag(ridge)) out = column `right` of gram, on the first `size` rows.

    This is Cholesky's method without roots, on the upper triangle. `factor` is room like `gram`,
    with three more rows.
    """
    inverse = factor[-1]
    weights = factor[-2]
    forward = factor[-3]
    for a in range(size):
        least = ridge[a] + ROUNDING * gram[a, a]
        pivot = gram[a, a] + least
        known = gram[a, right]
        for b in range(a):
            entry = number(factor, (b, a))
            weights[b] = entry * inverse[b]
            pivot -= weights[b] * entry
            known -= weights[b] * forward[b]
        inverse[a] = 1 / max(pivot, least)
        forward[a] = known
        for k in range(a - a % LANES, size, LANES):
            row = load(gram, (a, k)) - combination(weights, factor, 0, a, k)
            store(factor, (a, k), where((counting(k) > a) & (counting(k) < size), row, 0))
    for k in range(0, len(out), LANES):
        store(out, k, 0)
    for a in range(size - 1, -1, -1):
        later = every(0)
        for k in range(a - a % LANES, size, LANES):
            later += load(factor, (a, k)) * load(out, k)
        solved = (forward[a] - total(later)) * inverse[a]
        k = a - a % LANES
        store(out, k, where(counting(k) == a, solved, load(out, k)))
