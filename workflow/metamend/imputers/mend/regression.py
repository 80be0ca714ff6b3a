"""mend's value model: three cross-fitted regressions of each feature on the others.

Neighbours are chosen and fitted without the fold that they then predict, so the held-out errors
are honest enough to weigh the regressions, size the intervals and tell why values are missing.

Arrays run over features, folds, regressors and samples, in that order. The regressors are the
neighbours, then the shared ones (an intercept first), then a radial basis on the neighbours.
"""

import math
from dataclasses import dataclass

import numpy as np

from metamend.imputers.mend.neighbours import LINK_CREDIT, TINY
from metamend.numerics import Array
from metamend.numerics.compiled import uncounted_kernel

REGRESSIONS = ("flexible", "ridge", "one slope")
FLEXIBLE, RIDGE, ONE_SLOPE = range(len(REGRESSIONS))
NOISE_FLOOR = 0.02
"""The share of a feature's variance that even a perfect neighbour leaves unexplained."""
RIDGE_VARIANCE = 2 / 3
"""The prior variance of all the ridge's slopes together: most of a feature, but not all."""
STRAY_VARIANCE = 0.3
"""The prior variance that the flexible regression spreads evenly over all features of the table."""
BASIS_VARIANCE = 0.3
"""The prior variance of each radial basis function's coefficient."""
KERNEL_WIDTH = np.float32(8)
"""(1 + d / 8)^-4 is the rational quadratic kernel that comes close to exp(-d / 2)."""


@dataclass(frozen=True)
class Regressors:
    """What all features of a block are regressed on."""

    table: Array
    """Features x samples: observed values, and the current imputed values."""
    variance: Array
    """The variance of those imputed values."""
    landmarks: Array
    """Features x a few samples, around which the radial basis is laid."""
    shared: Array
    """Regressors x samples: the intercept, dilution, batches, drift and factors."""

    def design(self, index: Array, relevance: Array, near: Array, squares: Array) -> Array:
        """The design for neighbours `index`, given their rows of the table and those squared.

        `relevance` weighs them in the distance.
        """
        marks = self.landmarks[index]
        scaled = (marks * relevance[..., None]).swapaxes(2, 3)
        distance = (-2 * scaled) @ near
        distance += relevance[:, :, None] @ squares
        distance += (relevance[:, :, None] @ (marks * marks)).swapaxes(2, 3) + KERNEL_WIDTH
        basis = np.divide(KERNEL_WIDTH, distance, out=distance)
        basis *= basis
        basis *= basis
        shared = np.broadcast_to(self.shared, (*index.shape[:2], *self.shared.shape))
        return np.concatenate([near, shared, basis], axis=2)


@dataclass(frozen=True)
class SharedPrior:
    """Prior variances of the shared regressors' coefficients."""

    flexible: Array
    ridge: Array


@dataclass(frozen=True)
class CrossFit:
    """Every regression, fitted without each fold in turn."""

    fitted: Array
    """Features x folds x regressions x samples."""
    coefficients: Array
    """Features x folds x regressions x regressors."""
    relevance: Array


@dataclass(frozen=True)
class Predictor:
    """The stacked regressions of some features, fold by fold."""

    index: Array
    relevance: Array
    coefficients: Array

    def predict(self, regressors: Regressors) -> Array:
        """Features x samples: the folds' mean prediction for new samples."""
        near = regressors.table[self.index]
        design = regressors.design(self.index, self.relevance, near, near * near)
        return (self.coefficients[:, :, None] @ design).mean(axis=(1, 2))

    def inherited_variance(self, variance: Array) -> Array:
        """Features x samples: the variance that a prediction takes over from imputed neighbours."""
        features, folds, count = self.index.shape
        index = self.index.reshape(features, -1)
        slopes = self.coefficients[:, :, :count].reshape(features, -1) / folds
        summed = np.zeros((features, len(variance)), np.float32)
        rows = np.arange(features)[:, None]
        for fold in range(folds):
            part = slice(fold * count, (fold + 1) * count)
            summed[rows, index[:, part]] += slopes[:, part]
        return ((slopes * summed[rows, index])[:, None] @ variance[index])[:, 0]


def cross_fit(
    regressors: Regressors,
    prior: SharedPrior,
    index: Array,
    linked: Array,
    response: Array,
    weight: Array,
) -> CrossFit:
    """Fit the regressions. `weight` is features x folds x samples, and 0 in the held-out fold.

    `linked` marks the neighbours that the network vouches for.
    """
    count = index.shape[2]
    samples = weight.shape[2]
    linear = count + len(regressors.shared)
    mass = weight.sum(axis=2, keepdims=True) + TINY
    mean = (weight * response[:, None]).sum(axis=2, keepdims=True) / mass
    centred = response[:, None] - mean

    near = regressors.table[index]
    squares = near * near
    blur = _over_samples(regressors.variance[index], weight)
    spread = _over_samples(squares, weight) + blur - _over_samples(near, weight) ** 2 / mass
    own = (weight * centred * centred).sum(axis=2, keepdims=True)
    r = _over_samples(near, weight * centred) / np.sqrt(np.maximum(spread * own, TINY))
    explained = np.minimum(r * r, 1)
    noise = 1 + NOISE_FLOOR - explained.max(axis=2, keepdims=True)
    explained += linked * (1 - explained) * np.float32(LINK_CREDIT / (samples + LINK_CREDIT))
    signal = explained / (1 + NOISE_FLOOR - explained) + TINY
    relevance = signal**2 / (signal**2).sum(axis=2, keepdims=True)
    design = regressors.design(index, relevance, near, squares)

    penalty = np.empty(design.shape[:3], np.float32)
    penalty[..., :count] = blur + noise / (relevance + STRAY_VARIANCE / len(regressors.table))
    penalty[..., count:linear] = noise / prior.flexible
    penalty[..., linear:] = noise / BASIS_VARIANCE
    even = penalty[..., :linear].copy()
    even[..., :count] = blur + noise * signal.sum(axis=2, keepdims=True) / (RIDGE_VARIANCE * signal)
    even[..., count:] = noise / prior.ridge

    coefficients = np.zeros((*index.shape[:2], len(REGRESSIONS), design.shape[2]), np.float32)
    root = np.sqrt(weight)
    coefficients[:, :, FLEXIBLE], coefficients[:, :, RIDGE, :linear] = _ridges(
        design * root[:, :, None], centred * root, [penalty, even]
    )
    direction = relevance * np.sign(r)
    score = (direction[:, :, None] @ near)[:, :, 0]
    centre = (weight * score).sum(axis=2, keepdims=True) / mass
    square = (weight * (score - centre) ** 2).sum(axis=2) + (direction**2 * blur).sum(axis=2)
    slope = ((weight * score * centred).sum(axis=2) / np.maximum(square, 0.1))[..., None]
    coefficients[:, :, ONE_SLOPE, :count] = slope * direction
    coefficients[:, :, ONE_SLOPE, count] = -(slope * centre)[..., 0]
    coefficients[..., count] += mean
    return CrossFit(coefficients @ design, coefficients, relevance)


def _over_samples(values: Array, weight: Array) -> Array:
    return (values @ weight[..., None])[..., 0]


def _ridges(design: Array, response: Array, penalties: list[Array]) -> list[Array]:
    """A ridge regression per penalty, each on as many leading regressors as it has entries.

    With fewer samples than regressors the dual form is the smaller system.
    """
    if design.shape[3] < design.shape[2]:
        solutions = []
        for penalty in penalties:
            part = design[:, :, : penalty.shape[2]]
            scaled = part / penalty[..., None]
            dual = _solve(part.swapaxes(2, 3) @ scaled, np.ones_like(response), response)
            solutions.append(_over_samples(scaled, dual))
        return solutions
    gram = design @ design.swapaxes(2, 3)
    cross = _over_samples(design, response)
    return [_solve(gram, penalty, cross) for penalty in penalties]


def _solve(matrix: Array, diagonal: Array, right: Array) -> Array:
    """Solve with `diagonal` added, on as many leading rows and columns as it has entries."""
    solution = np.empty(diagonal.shape, np.float32)
    size = diagonal.shape[2]
    _cholesky_solve(matrix, diagonal, right, np.empty((size + 1, size)), solution)
    return solution


@uncounted_kernel
def _cholesky_solve(matrix: Array, diagonal: Array, right: Array, work: Array, out: Array) -> None:
    """Several times faster than LAPACK on systems this small. `work` has a row for `right`."""
    size = diagonal.shape[2]
    for f in range(diagonal.shape[0]):
        for fold in range(diagonal.shape[1]):
            for a in range(size + 1):
                for b in range(min(a + 1, size)):
                    known = 0.0
                    for k in range(b):
                        known += work[a, k] * work[b, k]
                    entry = matrix[f, fold, a, b] if a < size else right[f, fold, b]
                    if a == b:
                        # TINY is more than the rounding of single-precision products.
                        least = diagonal[f, fold, a] + TINY * entry
                        work[a, a] = 1 / math.sqrt(max(entry + least - known, least))
                    else:
                        work[a, b] = (entry - known) * work[b, b]
            for a in range(size - 1, -1, -1):
                out[f, fold, a] = solved = work[size, a] * work[a, a]
                for k in range(a):
                    work[size, k] -= solved * work[a, k]
