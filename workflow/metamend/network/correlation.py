"""Neighbours by linear and non-linear association. Build them from the masked table only."""

from collections.abc import Callable

import numpy as np

from metamend.network.dcor_screen import DcorScreen, mean_distances
from metamend.numerics import (
    Array,
    Correlations,
    chunks,
    parallel_map,
    replace_missing,
    single_blas,
    smallest,
    standardise,
)
from metamend.numerics.compiled import kernel

_ROWS = 320
"""Features whose distances to all others are held at once."""
_PAIRS_PER_PRODUCT = 2048
EXACT_UP_TO = 5e6
"""Features times pairs of samples. Beyond this, the distance correlation is screened first."""
CANDIDATES_PER_NEIGHBOUR = 4
"""Of that screen. benchmarks/screening.py counts the true neighbours that it misses."""


def correlation_neighbours(
    x: Array,
    k: int,
    threads: int = 1,
    progress: Callable[[str, int, int], None] | None = None,
    features: Array | None = None,
) -> dict[str, Array]:
    """For pearson, dcol and dcor: the positions of the k closest others to each of `features`.

    Pearson uses the samples that both features have. The other two need whole columns, and see a
    missing value at its feature's mean.
    """
    n, p = x.shape
    features = np.arange(p) if features is None else features
    k = min(k, p - 1)
    with single_blas():
        z = _whole_columns(x)
        paths = Dcol(z)
        screen = DcorScreen(z, paths.orders) if p * n * n / 2 > EXACT_UP_TO else None

        def nearest(some: Array) -> tuple[Array, Array]:
            by_path = _closest(paths.lengths(some), some, k)
            if screen is None:
                return by_path, _closest(-dcor(z[some], z), some, k)
            count = min(CANDIDATES_PER_NEIGHBOUR * k, p - 1)
            candidates = _closest(-screen.roughly(some), some, count)
            best = smallest(-screen.exactly(some, candidates), k)
            return by_path, np.take_along_axis(candidates, best, axis=1)

        found = []
        pieces = chunks(features, _ROWS)
        for result in parallel_map(nearest, pieces, threads):
            found.append(result)
            if progress:
                progress("network", len(found), len(pieces))
        pearson = Correlations(x).strongest(features, k, threads)[0]
    by_path, by_dcor = map(np.vstack, zip(*found, strict=True))
    return {"pearson": pearson, "dcol": by_path, "dcor": by_dcor}


def _closest(distance: Array, own: Array, k: int) -> Array:
    distance[np.arange(len(own)), own] = np.inf
    return smallest(distance, k)


def _whole_columns(x: Array) -> Array:
    """Features x samples, standardised, with each missing value at its feature's mean."""
    return np.ascontiguousarray(
        standardise(replace_missing(standardise(x)[0], 0.0))[0].T, np.float32
    )


class Dcol:
    """DCOL: order the samples by one feature, and sum the absolute steps of the other."""

    def __init__(self, z: Array) -> None:
        self.orders = np.argsort(z, axis=1, kind="stable")
        # Strips of features stay in the processor's cache while every order walks through them.
        self.strips = [np.ascontiguousarray(strip.T) for strip in chunks(z, _ROWS)]
        self.z = z

    def lengths(self, some: Array) -> Array:
        """`some` features x all: the shorter of the two directions."""
        forward = np.hstack([_path_lengths(self.orders[some], strip) for strip in self.strips])
        backward = _path_lengths(self.orders, np.ascontiguousarray(self.z[some].T))
        return np.minimum(forward, backward.T)


@kernel
def _path_lengths(orders: Array, by_sample: Array) -> Array:
    """Sum each feature's absolute steps along each order. Four steps share one store of the sum."""
    n = orders.shape[1]
    out = np.zeros((len(orders), by_sample.shape[1]), np.float32)
    for f in range(len(orders)):
        total = out[f]
        for i in range(0, n - 1, 4):
            # A step from the last sample to itself adds nothing.
            a = by_sample[orders[f, i]]
            b = by_sample[orders[f, i + 1]]
            c = by_sample[orders[f, min(i + 2, n - 1)]]
            d = by_sample[orders[f, min(i + 3, n - 1)]]
            e = by_sample[orders[f, min(i + 4, n - 1)]]
            for j in range(len(total)):
                first_two = abs(a[j] - b[j]) + abs(b[j] - c[j])
                total[j] += first_two + abs(c[j] - d[j]) + abs(d[j] - e[j])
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
    norm_a = np.zeros(len(a))
    norm_b = np.zeros(len(b))
    strip = max(2 * _PAIRS_PER_PRODUCT // n, 1)
    for start in range(0, n, strip):
        stop = min(start + strip, n)
        left = _triangle(a, means_a, start, stop, norm_a)
        product += left @ (left if a is b else _triangle(b, means_b, start, stop, norm_b)).T
    scale = np.sqrt(np.maximum(np.outer(norm_a, norm_a if a is b else norm_b), 1e-30))
    return np.sqrt(np.maximum(product, 0) / scale)


def _centring(z: Array) -> Array:
    """Each sample's mean distance to the others, less half the grand mean."""
    means = mean_distances(z)
    return (means - means.mean(axis=1, keepdims=True) / 2).astype(np.float32)


@kernel
def _triangle(z: Array, means: Array, start: int, stop: int, norm: Array) -> Array:
    """Rows start to stop of each feature's centred lower triangle; adds its squares to norm."""
    width = (stop * (stop + 1) - start * (start + 1)) // 2
    out = np.empty((len(z), width), np.float32)
    for f in range(len(z)):
        values = z[f]
        centre = means[f]
        at = 0
        for i in range(start, stop):
            row = out[f, at : at + i + 1]
            value = values[i]
            own = centre[i]
            for j in range(i + 1):
                row[j] = abs(value - values[j]) - own - centre[j]
            row[i] *= np.sqrt(0.5)  # The diagonal occurs once, every other cell twice.
            at += i + 1
        squares = np.float32(0)
        for j in range(width):
            squares += out[f, j] * out[f, j]
        norm[f] += squares
    return out
