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


def mean_distances(z: Array) -> Array:
    """Features x samples: each sample's mean distance to all samples."""
    n = z.shape[1]
    order = np.argsort(z, axis=1)
    ordered = np.take_along_axis(z, order, axis=1).astype(float)
    running = np.cumsum(ordered, axis=1)
    sums = (2 * np.arange(1, n + 1) - n) * ordered + running[:, -1:] - 2 * running
    means = np.empty_like(ordered)
    np.put_along_axis(means, order, sums / n, axis=1)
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


def _factors(z: Array) -> Array:
    """Features x factors x samples, scaled so that a feature's covariance with itself is 1."""
    n = z.shape[1]
    order = np.argsort(z, axis=1)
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
    found = np.empty((len(z), FACTORS, n), np.float32)
    np.put_along_axis(found, order[:, None], (vectors / scale[:, None]).swapaxes(1, 2) @ image, 2)
    return found


class DcorScreen:
    """Squared distance correlations between the rows of `z`, which is features x samples."""

    def __init__(self, z: Array) -> None:
        self.z = np.ascontiguousarray(z, np.float32)
        self.means = mean_distances(z)
        factors = np.concatenate([_factors(some) for some in chunks(z, 256)])
        self.factors = np.ascontiguousarray(factors.swapaxes(0, 1))
        everyone = np.arange(len(z))
        self.variance = self._covariance(everyone, everyone[:, None])[:, 0]

    def roughly(self, some: Array) -> Array:
        """`some` features x all."""
        squares = np.zeros((len(some), len(self.z)), np.float32)
        for own in self.factors[:, some]:
            for other in self.factors:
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
        grand = self.means.mean(axis=1)
        products = _distance_products(self.z, some, np.ascontiguousarray(others)) * 2 / n**2
        crossed = np.einsum("fs,fcs->fc", self.means[some], self.means[others]) / n
        return products + grand[some, None] * grand[others] - 2 * crossed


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
