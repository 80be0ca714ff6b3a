"""The largest distance correlations of a long and wide table, without computing them all.

A feature's double-centred distance matrix is -2 K, with K the covariance of a Brownian motion seen
at its values. The eigenvalues of K fall as 1 / k^2, so K is close to F F' with a few columns in F.
The distance covariance of two features, 4 tr(K_a K_b), is then about 4 |F_a' F_b|^2. That picks
candidates, at a cost in proportion to the samples and not their square. The exact value ranks them.
"""

import numpy as np

from metamend.numerics import Array, chunks
from metamend.numerics.compiled import kernel

FACTORS = 3
POWER_ITERATIONS = 2
"""Three factors hold over 99% of |K|^2 for normal values."""
FEATURES_AT_ONCE = 64
"""Their factors stay in the processor's cache."""


def mean_distances(z: Array) -> Array:
    """Features x samples: each sample's mean distance to all samples."""
    return _mean_distances(z, np.argsort(z, axis=1))


@kernel
def _mean_distances(z: Array, order: Array) -> Array:
    """In sorted `order`, the distances to the lower and to the higher values are plain sums."""
    n = z.shape[1]
    means = np.empty(z.shape)
    for f in range(len(z)):
        whole = z[f].astype(np.float64).sum()
        so_far = 0.0
        for rank, i in enumerate(order[f]):
            so_far += z[f, i]
            means[f, i] = ((2 * (rank + 1) - n) * float(z[f, i]) + whole - 2 * so_far) / n
    return means


@kernel
def _times_k(steps: Array, vectors: Array) -> Array:
    """In sorted order, K sums over the steps the outer product of each one's indicator."""
    out = np.empty_like(vectors)
    for f in range(len(vectors)):
        for k in range(vectors.shape[1]):
            above = vectors[f, k].sum()
            running = 0.0
            summed = 0.0
            for i in range(steps.shape[1]):
                running += steps[f, i] * above
                above -= vectors[f, k, i]
                out[f, k, i] = running
                summed += running
            for i in range(steps.shape[1]):
                out[f, k, i] -= summed / steps.shape[1]
    return out


def _orthonormal(vectors: Array) -> Array:
    """Gram-Schmidt, in place. A vector that the earlier ones span becomes 0."""
    for k in range(FACTORS):
        own = vectors[:, k]
        before = np.vecdot(own, own)
        for earlier in vectors[:, :k].swapaxes(0, 1):
            own -= np.vecdot(own, earlier)[:, None] * earlier
        left = np.vecdot(own, own)
        own /= np.sqrt(np.where(left > 1e-16 * before, left, np.inf))[:, None]
    return vectors


def _factors(z: Array, order: Array) -> Array:
    """Factors x features x samples, scaled so that a feature's covariance with itself is 1.

    The factors come in falling order of their eigenvalues. `order` sorts each row of `z`.
    """
    n = z.shape[1]
    ordered = np.take_along_axis(z, order, axis=1).astype(float)
    steps = np.diff(ordered, axis=1, prepend=ordered[:, :1])

    basis = np.cos(np.pi * np.outer(np.arange(1, FACTORS + 1), np.arange(n) + 0.5) / n)
    basis = np.repeat(basis[None], len(z), axis=0)
    for _ in range(POWER_ITERATIONS):
        basis = _orthonormal(_times_k(steps, basis))
    image = _times_k(steps, basis)
    values, vectors = np.linalg.eigh(basis @ image.swapaxes(1, 2))
    values = np.maximum(values, 1e-9 * values[:, -1:] + 1e-30)
    scale = np.sqrt(values * np.linalg.norm(values, axis=1, keepdims=True))
    in_sorted_order = (vectors / scale[:, None]).swapaxes(1, 2) @ image
    found = np.empty((FACTORS, len(z), n), np.float32)
    places = order + n * np.arange(len(z))[:, None]
    for factor, values in zip(found, in_sorted_order.swapaxes(0, 1)[::-1], strict=True):
        factor.ravel()[places] = values
    return found


class DcorScreen:
    """Squared distance correlations between the rows of `z`, which is features x samples."""

    def __init__(self, z: Array, order: Array) -> None:
        """`order` sorts each row of `z`."""
        self.z = np.ascontiguousarray(z, np.float32)
        self.means = _mean_distances(self.z, order)
        self.grand = self.means.mean(axis=1)
        pieces = zip(chunks(z, FEATURES_AT_ONCE), chunks(order, FEATURES_AT_ONCE), strict=True)
        self.factors = np.concatenate([_factors(*piece) for piece in pieces], axis=1)
        # A feature's mean squared distance is twice its variance.
        crossed = np.vecdot(self.means, self.means) / z.shape[1]
        self.variance = 2 * self.z.var(axis=1, dtype=float) + self.grand**2 - 2 * crossed

    def roughly(self, some: Array) -> Array:
        """`some` features x all. Pairs of small factors add next to nothing, and are left out."""
        squares = np.zeros((len(some), len(self.z)), np.float32)
        for rank, own in enumerate(self.factors[:, some]):
            for other in self.factors[: FACTORS - rank]:
                product = own @ other.T
                squares += np.square(product, out=product)
        return squares

    def exactly(self, some: Array, candidates: Array) -> Array:
        """`some` features x their candidates."""
        scale = self.variance[some, None] * self.variance[candidates]
        return self._covariance(some, candidates) / np.sqrt(np.maximum(scale, 1e-30))

    def _covariance(self, some: Array, others: Array) -> Array:
        """S1 + S2 - 2 S3 of Szekely, Rizzo and Bakirov (2007)."""
        n = self.means.shape[1]
        products = _distance_products(self.z, some, np.ascontiguousarray(others)) * 2 / n**2
        crossed = np.einsum("fs,fcs->fc", self.means[some], self.means[others]) / n
        return products + self.grand[some, None] * self.grand[others] - 2 * crossed


@kernel
def _distance_products(z: Array, some: Array, others: Array) -> Array:
    """Sum |a_i - a_j| |b_i - b_j| over the pairs of samples.

    Each pair is a sample and the one `lag` places on, around a ring. So every loop is equally long,
    and vectorises well.
    """
    n = z.shape[1]
    out = np.zeros(others.shape)
    a = np.empty(2 * n, np.float32)
    b = np.empty(2 * n, np.float32)
    for f in range(len(some)):
        for c in range(others.shape[1]):
            for i in range(n):
                a[i] = a[n + i] = z[some[f], i]
                b[i] = b[n + i] = z[others[f, c], i]
            for lag in range(1, n // 2 + 1):
                a_on = a[lag:]
                b_on = b[lag:]
                summed = np.float32(0)
                for i in range(n):
                    summed += abs((a[i] - a_on[i]) * (b[i] - b_on[i]))
                # Halfway round, each pair is met from both ends.
                out[f, c] += summed / 2 if 2 * lag == n else summed
    return out
