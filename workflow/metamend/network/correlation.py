"""Neighbours by linear and non-linear association. Build them from the masked table only."""

from collections.abc import Callable

import numpy as np

from metamend.compiled import kernel
from metamend.numerics import (
    Array,
    Correlations,
    chunks,
    fill_gaps,
    parallel_map,
    single_blas,
    smallest,
    standardise,
)

_TILE = 1024
_PAIRS_PER_PRODUCT = 2048


def correlation_neighbours(
    x: Array, k: int, threads: int = 1, progress: Callable[[str, int, int], None] | None = None
) -> dict[str, Array]:
    """For each of pearson, dcol and dcor: features x k positions of the closest other features.

    Pearson uses the samples that both features have. The other two need whole columns, and see a
    gap at its feature's mean.
    """
    p = x.shape[1]
    k = min(k, p - 1)
    z = _whole_columns(x)
    with single_blas():
        found = {"pearson": Correlations(x).strongest(np.arange(p), k, threads)[0]}
        for name, distance in (("dcol", dcol), ("dcor", lambda a, b: -dcor(a, b))):
            found[name] = _nearest(z, distance, k, threads, name, progress)
    return found


def neighbours_of(x: Array, features: Array, k: int) -> dict[str, Array]:
    """`correlation_neighbours` for a few of the features."""
    z, k = _whole_columns(x), min(k, x.shape[1] - 1)
    found = {"pearson": Correlations(x).strongest(features, k)[0]}
    for name, distance in (("dcol", dcol(z[features], z)), ("dcor", -dcor(z[features], z))):
        distance[np.arange(len(features)), features] = np.inf
        found[name] = smallest(distance, k)
    return found


def _whole_columns(x: Array) -> Array:
    """Features x samples, standardised, with each gap at its feature's mean."""
    return np.ascontiguousarray(standardise(fill_gaps(standardise(x)[0], 0.0))[0].T, np.float32)


def _nearest(
    z: Array,
    distance: Callable[[Array, Array], Array],
    k: int,
    threads: int,
    name: str,
    progress: Callable[[str, int, int], None] | None,
) -> Array:
    """Each feature's k nearest, from tiles of the symmetric distance matrix, never the whole."""
    blocks = chunks(np.arange(len(z)), _TILE)
    tiles = [(a, b) for i, a in enumerate(blocks) for b in blocks[i:]]

    def closest(tile: tuple[Array, Array]) -> list[tuple[Array, Array, Array]]:
        a, b = tile
        left = z[a]
        scores = distance(left, left if a is b else z[b])
        if a is b:
            np.fill_diagonal(scores, np.inf)
        sides = [(a, b, scores)] + ([] if a is b else [(b, a, scores.T)])
        picks = [smallest(side[2], k) for side in sides]
        return [
            (rows, columns[pick], np.take_along_axis(values, pick, axis=1))
            for (rows, columns, values), pick in zip(sides, picks, strict=True)
        ]

    index, score = np.zeros((len(z), k), dtype=np.intp), np.full((len(z), k), np.inf)
    for done, results in enumerate(parallel_map(closest, tiles, threads), 1):
        for rows, columns, values in results:
            columns, values = np.hstack([index[rows], columns]), np.hstack([score[rows], values])
            pick = smallest(values, k)
            index[rows] = np.take_along_axis(columns, pick, axis=1)
            score[rows] = np.take_along_axis(values, pick, axis=1)
        if progress:
            progress(f"{name} tiles", done, len(tiles))
    return index


def dcol(a: Array, b: Array) -> Array:
    """DCOL between the rows of a and b: the shorter of the two conditional path lengths."""
    forward = _path_lengths(np.argsort(a, axis=1, kind="stable"), np.ascontiguousarray(b.T))
    if a is b:
        return np.minimum(forward, forward.T)
    backward = _path_lengths(np.argsort(b, axis=1, kind="stable"), np.ascontiguousarray(a.T))
    return np.minimum(forward, backward.T)


@kernel
def _path_lengths(orders: Array, by_sample: Array) -> Array:
    out = np.zeros((len(orders), by_sample.shape[1]), np.float32)
    for f in range(len(orders)):
        total = out[f]
        for i in range(1, orders.shape[1]):
            here, there = by_sample[orders[f, i - 1]], by_sample[orders[f, i]]
            for j in range(len(total)):
                total[j] += abs(here[j] - there[j])
    return out


def dcor(a: Array, b: Array) -> Array:
    """Distance correlation between the rows of a and b.

    The distance covariance is the inner product of two double-centred distance matrices, so one
    matrix product of their flattened triangles serves all pairs. It is summed in strips.
    """
    n = a.shape[1]
    means_a = _centring(a)
    means_b = means_a if a is b else _centring(b)
    product = np.zeros((len(a), len(b)), np.float32)
    norm_a, norm_b = np.zeros(len(a)), np.zeros(len(b))
    strip = max(2 * _PAIRS_PER_PRODUCT // n, 1)
    for start in range(0, n, strip):
        stop = min(start + strip, n)
        left = _triangle(a, means_a, start, stop, norm_a)
        product += left @ (left if a is b else _triangle(b, means_b, start, stop, norm_b)).T
    scale = np.sqrt(np.maximum(np.outer(norm_a, norm_a if a is b else norm_b), 1e-30))
    return np.sqrt(np.maximum(product, 0) / scale)


def _centring(z: Array) -> Array:
    """Each sample's mean distance to the others, less half the grand mean."""
    n = z.shape[1]
    order = np.argsort(z, axis=1)
    ordered = np.take_along_axis(z, order, axis=1).astype(float)
    running = np.cumsum(ordered, axis=1)
    sums = (2 * np.arange(1, n + 1) - n) * ordered + running[:, -1:] - 2 * running
    means = np.empty_like(ordered)
    np.put_along_axis(means, order, sums / n, axis=1)
    return (means - means.mean(axis=1, keepdims=True) / 2).astype(np.float32)


@kernel
def _triangle(z: Array, means: Array, start: int, stop: int, norm: Array) -> Array:
    """Rows start to stop of each feature's centred lower triangle; adds its squares to norm."""
    width = (stop * (stop + 1) - start * (start + 1)) // 2
    out = np.empty((len(z), width), np.float32)
    for f in range(len(z)):
        values, centre, at = z[f], means[f], 0
        for i in range(start, stop):
            row, value, own = out[f, at : at + i + 1], values[i], centre[i]
            for j in range(i + 1):
                row[j] = abs(value - values[j]) - own - centre[j]
            row[i] *= np.sqrt(0.5)  # The diagonal occurs once, every other cell twice.
            at += i + 1
        squares = np.float32(0)
        for j in range(width):
            squares += out[f, j] * out[f, j]
        norm[f] += squares
    return out
