"""What mend regresses a feature on, and the fitted regressions as they predict new samples.

Arrays run over features, folds, regressors and samples, in that order. The regressors are the
neighbours, then the shared ones (an intercept first), then a radial basis on the neighbours.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import uncounted, uncounted_kernel
from metamend.numerics.lanes import LANES, every, load, number, padded, store, zero_rows
from metamend.numerics.lanes.matrices import (
    add_multiple,
    combination,
    combine,
)

KERNEL_WIDTH = np.float32(8)
"""(1 + d / 8)^-4 is the rational quadratic kernel that comes close to exp(-d / 2)."""


class Regressors(NamedTuple):
    """What all features of a block are regressed on."""

    table: Array
    """Features x samples: observed values, and the current imputed values."""
    variance: Array
    """The variance of those imputed values."""
    landmarks: Array
    """Features x a few samples, around which the radial basis is laid."""
    shared: Array
    """Regressors x samples: the intercept, dilution, batches, drift and factors."""
    samples: int

    @classmethod
    def of(cls, table: Array, variance: Array, landmarks: Array, shared: Array) -> "Regressors":
        """With the samples filled up to whole lanes."""
        marks = np.ascontiguousarray(landmarks, np.float32)
        return cls(padded(table), padded(variance), marks, padded(shared), table.shape[1])


@dataclass(frozen=True)
class Predictor:
    """The stacked regressions of some features, fold by fold."""

    index: Array
    relevance: Array
    coefficients: Array

    def predict(self, regressors: Regressors) -> Array:
        """Features x samples: the folds' mean prediction for new samples."""
        relevance = np.ascontiguousarray(self.relevance, np.float32)
        coefficients = np.ascontiguousarray(self.coefficients, np.float32)
        design = zero_rows(coefficients.shape[2], regressors.samples)
        out = zero_rows(len(self.index), regressors.samples)
        pulls = np.empty(self.index.shape[2], np.float32)
        _predict(regressors, self.index, relevance, coefficients, pulls, design, out)
        return out[:, : regressors.samples]

    def inherited_variance(self, regressors: Regressors) -> Array:
        """Features x samples: the variance that a prediction takes over from imputed neighbours."""
        slopes = self.coefficients[:, :, : self.index.shape[2]] / self.index.shape[1]
        out = zero_rows(len(self.index), regressors.samples)
        _inherit(regressors.variance, self.index, slopes, np.zeros(len(regressors.table)), out)
        return out[:, : regressors.samples]


@uncounted
def lay_design(
    regressors: Regressors, index: Array, relevance: Array, pulls: Array, design: Array
) -> None:
    """The rows of the neighbours `index`, of the shared regressors and of the radial basis.

    `pulls` is room for a number per neighbour.
    """
    count = len(index)
    linear = count + len(regressors.shared)
    for k in range(0, design.shape[1], LANES):
        for a in range(count):
            store(design, (a, k), load(regressors.table, (index[a], k)))
        for a in range(count, linear):
            store(design, (a, k), load(regressors.shared, (a - count, k)))
    # The squared distance from a landmark m is sum(relevance (x^2 - 2 m x + m^2)).
    for b in range(linear, len(design)):
        for a in range(count):
            pulls[a] = -2 * relevance[a] * number(regressors.landmarks, (index[a], b - linear))
        combine(pulls, design, 0, count, design[b])
        own = KERNEL_WIDTH
        for a in range(count):
            own -= np.float32(0.5) * pulls[a] * number(regressors.landmarks, (index[a], b - linear))
        for k in range(0, design.shape[1], LANES):
            store(design, (b, k), load(design, (b, k)) + own)
    for k in range(0, design.shape[1], LANES):
        squares = every(0)
        for a in range(count):
            squares += relevance[a] * load(design, (a, k)) * load(design, (a, k))
        for b in range(linear, len(design)):
            basis = KERNEL_WIDTH / (load(design, (b, k)) + squares)
            store(design, (b, k), basis * basis * basis * basis)


@uncounted_kernel
def _predict(
    regressors: Regressors,
    index: Array,
    relevance: Array,
    coefficients: Array,
    pulls: Array,
    design: Array,
    out: Array,
) -> None:
    folds = index.shape[1]
    for f in range(len(index)):
        for fold in range(folds):
            lay_design(regressors, index[f, fold], relevance[f, fold], pulls, design)
            for k in range(0, out.shape[1], LANES):
                fitted = combination(coefficients[f, fold], design, 0, len(design), k)
                store(out, (f, k), load(out, (f, k)) + fitted / folds)


@uncounted_kernel
def _inherit(variance: Array, index: Array, slopes: Array, summed: Array, out: Array) -> None:
    """A neighbour passes its variance on by the square of its slope, summed over the folds."""
    for f in range(len(index)):
        for fold in range(index.shape[1]):
            for a in range(index.shape[2]):
                summed[index[f, fold, a]] += slopes[f, fold, a]
        for fold in range(index.shape[1]):
            for j in index[f, fold]:
                if summed[j]:
                    add_multiple(out[f], summed[j] ** 2, variance[j])
                    summed[j] = 0
