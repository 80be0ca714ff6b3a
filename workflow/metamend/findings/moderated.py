"""A weighted linear model per feature, with variances moderated across features (Smyth 2004).

With all weights at 1 this is limma's lmFit and eBayes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from metamend.findings.design import Design
from metamend.linear import grams, pieces
from metamend.metrics.differential import moderate
from metamend.numerics import Array

LEAST_WEIGHT = 1e-7
"""Keeps every system solvable. A contrast that rests on such cells gets no test."""
LEAST_INFORMATION = 1e-3
LEAST_DF = 0.5
CORRELATION_PRIOR, CORRELATION_RANGE = 10.0, (0.01, 0.99)
"""A feature's correlation within subjects is drawn towards the table's by this many subjects."""


@dataclass(frozen=True)
class Estimates:
    """Contrasts x features, in natural logs. All are NaN where there is no test."""

    effect: Array
    error: Array
    df: Array

    @property
    def p_value(self) -> Array:
        """Two-sided, from the moderated t."""
        return 2 * stdtr(self.df, -np.abs(self.effect / self.error))

    @property
    def reach(self) -> Array:
        """Half the width of the 95% interval."""
        return stdtrit(self.df, 0.975) * self.error


@dataclass(frozen=True)
class _Fit:
    effect: Array
    unscaled: Array
    residuals: Array
    variance: Array
    df: Array


def moderated_test(design: Design, y: Array, weight: Array) -> Estimates:
    """Fit units x features `y`. A cell of weight w counts as that share of a reading."""
    weight = np.maximum(weight, LEAST_WEIGHT)
    y = y - (weight * y).sum(axis=0) / weight.sum(axis=0)
    tested = [contrast.column for contrast in design.contrasts]
    fit = _fit(design.matrix, tested, y, weight, np.zeros(y.shape[1]), design.matrix.shape[1])
    most = np.full((len(tested), 1), np.inf)
    if design.subject is not None:
        members = (design.subject[:, None] == np.arange(design.subject.max() + 1)) * 1.0
        rho = _correlation(fit.residuals, weight, members)
        fit = _fit(
            np.hstack([design.matrix, members]),
            tested,
            y,
            weight,
            (1 - rho) / rho,
            design.matrix.shape[1],
        )
        means = members @ (members.T @ design.matrix / members.sum(axis=0)[:, None])
        between = np.isclose(means, design.matrix).all(axis=0)
        most[between[tested]] = max(members.shape[1] - between.sum(), 1)
    df = np.where((fit.df >= LEAST_DF) & (fit.variance > 1e-20), fit.df, 0.0)
    variance, total = moderate(fit.variance, df)
    df = np.minimum(total - df + np.minimum(df, most), df.sum())
    testable = (
        (fit.unscaled < 1 / LEAST_INFORMATION * fit.unscaled.min(axis=1, keepdims=True))
        & (df > 0)
        & (variance > 0)
    )
    return Estimates(
        *(
            np.where(testable, part, np.nan)
            for part in (fit.effect, np.sqrt(fit.unscaled * variance), df)
        )
    )


def _fit(
    matrix: Array, tested: list[int], y: Array, weight: Array, penalty: Array, fixed: int
) -> _Fit:
    """Columns from `fixed` on are random effects, with each feature's own `penalty`."""
    features, random = y.shape[1], np.arange(matrix.shape[1]) >= fixed
    scale = np.abs(matrix).max(axis=0)
    matrix = matrix / scale
    effect, unscaled = np.empty((2, len(tested), features))
    fit = _Fit(effect, unscaled, np.empty(y.shape), np.empty(features), np.empty(features))
    for piece in pieces(features, matrix.shape[1]):
        w, ridge = weight[:, piece], penalty[piece, None] * random
        system = grams(matrix, w)
        np.einsum("fii->fi", system)[:] += ridge
        inverse = np.linalg.inv(system)
        coefficients = (inverse @ ((w * y[:, piece]).T @ matrix)[..., None])[..., 0]
        fit.effect[:, piece] = (coefficients / scale)[:, tested].T
        fit.unscaled[:, piece] = (np.einsum("fii->fi", inverse) / scale**2)[:, tested].T
        fit.residuals[:, piece] = residuals = y[:, piece] - matrix @ coefficients.T
        spent = fixed if random.any() else np.einsum("fij,fij->f", inverse, grams(matrix, w * w))
        fit.df[piece] = w.sum(axis=0) - spent
        squares = (w * residuals**2).sum(axis=0) + (ridge * coefficients**2).sum(axis=1)
        fit.variance[piece] = squares / np.maximum(fit.df[piece], LEAST_WEIGHT)
    return fit


def _correlation(residuals: Array, weight: Array, members: Array) -> Array:
    """Each feature's intraclass correlation, by the one-way analysis of variance."""
    count, total = members.T @ weight, weight.sum(axis=0)
    means, subjects = members.T @ (weight * residuals) / count, np.minimum(count, 1).sum(axis=0)
    inside = (weight * (residuals - members @ means) ** 2).sum(axis=0) / np.maximum(
        total - subjects, 1
    )
    between = (count * means**2).sum(axis=0) / np.maximum(subjects - 2, 1)
    rho = (between - inside) / (between + (total / subjects - 1) * inside + 1e-300)
    own = np.arctanh(np.clip(rho, 0.0, CORRELATION_RANGE[1]))
    pooled = (subjects * own + CORRELATION_PRIOR * np.median(own)) / (subjects + CORRELATION_PRIOR)
    return np.clip(np.tanh(pooled), *CORRELATION_RANGE)
