"""Array helpers, seeding and threading that every stage shares."""

import os
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
T = TypeVar("T")
R = TypeVar("R")
THREADS_PAY_FROM = 1_000_000
"""Cells. Smaller tables are cut into pieces that are too short to share between threads."""
SINGLE_PRECISION_FROM = 100_000
"""Cells. The correlations of a larger table then take half the time, and keep five digits."""
GROUPS_PER_SCORE = 8
"""In `smallest`. About 7% more scores than are wanted then pass its bound."""


def plain_floats(values: Any) -> Array:
    """A C-ordered copy in double precision, in which every missing value is numpy's own NaN.

    R's NA is a signalling NaN. numpy's fmin and nanmin pass that on where they skip a quiet one.
    """
    with np.errstate(invalid="ignore"):
        x = np.array(
            np.ma.filled(values, np.nan) if np.ma.isMA(values) else values, float, order="C"
        )
        x[np.isnan(x)] = np.nan
    return x


def stream(seed: int, *labels: object) -> np.random.Generator:
    """A generator that depends on the seed and the labels alone."""
    return np.random.default_rng([seed, *(zlib.crc32(str(label).encode()) for label in labels)])


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, which the controller must see)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@cache
def keep_freed_memory() -> None:
    """Let the allocator reuse large temporary arrays, which saves mend a quarter of its time.

    glibc hands every large block back to the system, and the next array then faults on each page.
    Freeing one block of nearly 32 MiB raises its threshold that far; see mallopt(3).
    """
    np.empty(31 * 2**20, np.uint8)


@contextmanager
def single_blas() -> Iterator[None]:
    """Hold BLAS to one thread.

    A threaded BLAS sums in an order that depends on the thread count. Work is instead cut into
    fixed pieces that `parallel_map` spreads over the threads, so results are the same on any count.
    """
    with _thread_pools().limit(limits=1):
        yield


@cache
def _workers(threads: int, process: int) -> ThreadPoolExecutor:
    """Starting threads costs more than a small wave of fits. A forked child needs its own."""
    return ThreadPoolExecutor(threads)


def parallel_map(function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Map in order, on threads. It pays for functions that release the GIL. Calls must not nest."""
    if threads <= 1:
        yield from map(function, items)
        return
    yield from _workers(threads, os.getpid()).map(function, items)


def chunks(indices: Array, size: int) -> list[Array]:
    """Cut indices into consecutive pieces."""
    return [indices[start : start + size] for start in range(0, len(indices), size)]


def moments(x: Array, ddof: int = 0) -> tuple[Array, Array]:
    """Mean and standard deviation of each column's observed cells; 0 where there are too few."""
    missing = np.isnan(x)
    count = len(x) - np.count_nonzero(missing, axis=0)
    values = np.array(x, dtype=float)
    np.copyto(values, 0.0, where=missing)
    mean = values.sum(axis=0) / np.maximum(count, 1)
    values -= mean
    np.copyto(values, 0.0, where=missing)
    squares = np.einsum("i...,i...->...", values, values)
    return mean, np.sqrt(squares / np.maximum(count - ddof, 1))


def standardise(x: Array, ddof: int = 0) -> tuple[Array, Array, Array]:
    """Standardised columns, their means and their scales. A constant column gets scale 1."""
    mean, sd = moments(x, ddof)
    sd = np.where(sd > 1e-12 * np.maximum(np.abs(mean), 1e-300), sd, 1.0)
    z = x - mean
    z /= sd
    return z, mean, sd


def replace_missing(x: Array, value: Array | float) -> Array:
    """A copy with `value`, broadcast, in the missing values."""
    return np.where(np.isnan(x), value, x)


def row_quantiles(values: Array, levels: Sequence[float] | Array) -> Array:
    """Rows x levels: quantiles of the observed values, by one sort. nanquantile is far slower."""
    ordered = np.array(values, order="C")  # Rows that lie apart in memory sort far more slowly.
    ordered.sort(axis=1)
    last = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=1, keepdims=True) - 1, 0)
    place = last * np.asarray(levels)
    below = place.astype(int)
    low = np.take_along_axis(ordered, below, axis=1)
    high = np.take_along_axis(ordered, np.minimum(below + 1, last), axis=1)
    return low + (place - below) * (high - low)


def row_medians(values: Array) -> Array:
    """The median of each row's observed values, or 0 where it has none."""
    if values.shape[1] == 0:
        return np.zeros(len(values))
    return replace_missing(row_quantiles(values, [0.5])[:, 0], 0.0)


def smallest(scores: Array, k: int) -> Array:
    """Column indices of each row's k smallest scores, smallest first; of equals, the earlier."""
    k = min(k, scores.shape[1])
    if k == 0 or len(scores) == 0:
        return np.empty((len(scores), k), dtype=np.intp)
    # The k-th least of the minima of many groups is a bound that few more than k scores are under.
    groups = min(GROUPS_PER_SCORE * k, scores.shape[1])
    grouped = scores[:, : scores.shape[1] // groups * groups].reshape(len(scores), -1, groups)
    bound = np.partition(np.fmin.reduce(grouped, axis=1), k - 1, axis=1)[:, k - 1, None]
    rows, columns = np.divmod(np.flatnonzero(~(scores > bound)), scores.shape[1])
    place = np.arange(len(rows)) - np.searchsorted(rows, np.arange(len(scores)))[rows]
    values = np.full((len(scores), place.max() + 1), np.nan, np.result_type(scores, np.float32))
    values[rows, place] = scores[rows, columns]
    order = np.argsort(values, axis=1, kind="stable")[:, :k]
    return columns[np.flatnonzero(place == 0)[:, None] + order]


def leading_svd(x: Array, k: int) -> tuple[Array, Array]:
    """The k leading left singular vectors and all squared singular values, largest first."""
    if x.shape[0] <= x.shape[1]:
        values, vectors = np.linalg.eigh(x @ x.T)
        return vectors[:, ::-1][:, :k].copy(), np.maximum(values[::-1], 0.0)
    values, vectors = np.linalg.eigh(x.T @ x)
    values = np.maximum(values[::-1], 0.0)
    floor = max(values[0] * 1e-14, 1e-300)
    return x @ vectors[:, ::-1][:, :k] / np.sqrt(np.maximum(values[:k], floor)), values


class Correlations:
    """Pearson correlations over the samples where both features are observed, a block at a time."""

    def __init__(self, x: Array, min_overlap: int = 3) -> None:
        precision: Any = np.float32 if x.size > SINGLE_PRECISION_FROM else np.float64
        self.least_spread = 1e-10 if precision is np.float64 else 1e-3
        self.seen = (~np.isnan(x)).astype(precision)
        self.z = replace_missing(standardise(x)[0], 0.0).astype(precision)
        self.squares = self.z**2
        self.min_overlap = min_overlap
        self.incomplete = np.flatnonzero(~self.seen.all(axis=0))
        self.seen_of_incomplete = self.seen[:, self.incomplete]

    def _summed_where_seen(self, rows: Array) -> Array:
        """Return rows @ seen. A complete feature needs no product, as it takes the whole sum."""
        sums = np.repeat(rows.sum(axis=1, keepdims=True), self.seen.shape[1], axis=1)
        sums[:, self.incomplete] = rows @ self.seen_of_incomplete
        return sums

    def block(self, rows: Array) -> Array:
        """Features `rows` against all; 0 for a feature with itself and where r is undefined."""
        a = self.z[:, rows].T
        seen = self.seen[:, rows].T
        count = self._summed_where_seen(seen)
        usable = count >= self.min_overlap
        root = np.sqrt(np.maximum(count, 1, out=count), out=count)
        # The blocks are large, so each step writes over one that is done with.
        sum_a = self._summed_where_seen(a)
        sum_a /= root
        sum_b = seen @ self.z
        sum_b /= root
        r = a @ self.z
        r -= np.multiply(sum_a, sum_b, out=root)
        spread_a = self._summed_where_seen(a * a)
        spread_a -= np.square(sum_a, out=sum_a)
        spread_b = seen @ self.squares
        spread_b -= np.square(sum_b, out=sum_b)
        usable &= (spread_a > self.least_spread) & (spread_b > self.least_spread)
        spread_a *= spread_b
        np.maximum(spread_a, self.least_spread**2, out=spread_a)
        r /= np.sqrt(spread_a, out=spread_a)
        r *= usable
        r[np.arange(len(rows)), rows] = 0.0
        return np.clip(r, -1.0, 1.0, out=r)

    def strongest(self, rows: Array, k: int, threads: int = 1) -> tuple[Array, Array]:
        """For each of `rows`, the k other features of largest abs(r), and their r."""
        k = min(k, self.z.shape[1] - 1)

        def best(piece: Array) -> tuple[Array, Array]:
            r = self.block(piece)
            score = -np.abs(r)
            score[np.arange(len(piece)), piece] = np.inf
            index = smallest(score, k)
            return index, np.take_along_axis(r, index, axis=1).astype(float)

        parts = list(parallel_map(best, chunks(rows, 128), threads))
        return np.vstack([p[0] for p in parts]), np.vstack([p[1] for p in parts])
