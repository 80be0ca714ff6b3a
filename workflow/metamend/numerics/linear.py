"""Weighted least squares for all features at once, each with its own missing values."""

from dataclasses import dataclass

import numpy as np

from metamend.numerics import Array, chunks, replace_missing

JITTER = 1e-8
"""Gives a coefficient of 0 to a term that no observed value of the feature informs."""
VANISHING = 1e-14
"""The same for a test, where a larger one would show in the last digits of a p-value."""
NUMBERS_PER_PIECE = 4_000_000


def pieces(features: int, terms: int) -> list[Array]:
    """Features, as many at a time as keep their normal equations small."""
    return chunks(np.arange(features), max(NUMBERS_PER_PIECE // terms**2, 1))


def grams(design: Array, weight: Array) -> Array:
    """Features x terms x terms, for injections x features weights."""
    rows, columns = np.triu_indices(design.shape[1])
    used = ((design != 0).T.astype(np.float32) @ (design != 0))[rows, columns] > 0
    rows = rows[used]
    columns = columns[used]
    out = np.zeros((weight.shape[1], design.shape[1], design.shape[1]))
    out[:, rows, columns] = out[:, columns, rows] = weight.T @ (
        design[:, rows] * design[:, columns]
    )
    return out


def least_squares(design: Array, x: Array, weight: Array, penalty: Array | float = 0.0) -> Array:
    """Terms x features coefficients. `weight` must be 0 at the missing values of `x`."""
    out = np.empty((design.shape[1], x.shape[1]))
    ridge = penalty + JITTER * np.eye(design.shape[1])
    for piece in pieces(x.shape[1], design.shape[1]):
        cross = (weight[:, piece] * replace_missing(x[:, piece], 0.0)).T @ design
        out[:, piece] = np.linalg.solve(grams(design, weight[:, piece]) + ridge, cross[..., None])[
            ..., 0
        ].T
    return out


@dataclass(frozen=True)
class LinearFit:
    """A linear model of every feature."""

    effect: Array
    """Contrasts x features."""
    covariance: Array
    """Features x contrasts x contrasts, in units of the feature's `variance`."""
    residuals: Array
    variance: Array
    df: Array


def fit_linear(
    design: Array,
    contrasts: Array,
    y: Array,
    weight: Array,
    subjects: Array | None = None,
    penalty: Array | None = None,
) -> LinearFit:
    """The model behind the tests of a design: b = (X'WX)^-1 X'Wy for each feature.

    A cell of weight w counts as that share of an observed value, so the residual degrees of freedom
    are sum(w) - trace((X'WX)^-1 X'W^2X). With weights of 0 and 1 that is observed values less rank.

    Args:
        design: Units x coefficients.
        contrasts: Contrasts x coefficients.
        y: Units x features, finite.
        weight: The same shape, from 0 to 1.
        subjects: Units x subjects membership, for a random intercept each.
        penalty: Per feature, the variance within subjects over that between them.
    """
    fixed = design.shape[1]
    features = y.shape[1]
    matrix = design if subjects is None else np.hstack([design, subjects])
    scale = np.maximum(np.abs(matrix).max(axis=0), VANISHING)
    random = np.arange(matrix.shape[1]) >= fixed
    matrix = matrix / scale
    contrasts = np.pad(contrasts, ((0, 0), (0, random.sum()))) / scale
    fit = LinearFit(
        np.empty((len(contrasts), features)),
        np.empty((features, len(contrasts), len(contrasts))),
        np.empty(y.shape),
        *np.empty((2, features)),
    )
    # Where all weights are 1, one inverse serves all features.
    alike = penalty is None and bool(weight.min(initial=1) == 1)
    for piece in pieces(features, matrix.shape[1]):
        at = slice(piece[0], piece[-1] + 1)
        w = weight[:, at]
        own = weight[:, :1] if alike else weight[:, at]
        ridge = 0.0 if penalty is None else penalty[at, None] * random / scale**2
        system = grams(matrix, own)
        np.einsum("fii->fi", system)[:] += ridge + VANISHING
        inverse = np.linalg.inv(system)
        coefficients = (inverse @ ((y[:, at] if alike else w * y[:, at]).T @ matrix)[..., None])[
            ..., 0
        ]
        fit.effect[:, at] = contrasts @ coefficients.T
        fit.covariance[at] = contrasts @ inverse @ contrasts.T
        fit.residuals[:, at] = residuals = y[:, at] - matrix @ coefficients.T
        spent = fixed if random.any() else np.einsum("fij,fij->f", inverse, grams(matrix, own**2))
        fit.df[at] = own.sum(axis=0) - spent
        squares = np.einsum("if,if->f", residuals, residuals if alike else w * residuals)
        squares += (ridge * coefficients**2).sum(axis=1)
        fit.variance[at] = squares / np.maximum(fit.df[at], JITTER)
    return fit
