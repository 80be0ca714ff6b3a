"""Weighted least squares for all features at once, each with its own missing values."""

from dataclasses import dataclass

import numpy as np

from metamend.numerics import Array, chunks, replace_missing

JITTER = 1e-8
"""Gives a coefficient of 0 to a term that no observed value of the feature informs."""
VANISHING = 1e-14
"""The same for a test, where a larger one would show in the last digits of a p-value."""
NUMBERS_PER_PIECE = 4_000_000
FEWEST_ABSORBED = 30
"""With fewer subjects, inverting the whole system is as fast."""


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

    @classmethod
    def empty(cls, contrasts: int, units: int, features: int) -> "LinearFit":
        """Arrays to be filled, a piece of the features at a time."""
        return cls(
            effect=np.empty((contrasts, features)),
            covariance=np.empty((features, contrasts, contrasts)),
            residuals=np.empty((units, features)),
            variance=np.empty(features),
            df=np.empty(features),
        )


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
    if len(apart := _columns_to_absorb(matrix, contrasts)):
        penalties = np.zeros(features) if penalty is None else penalty
        return _fit_absorbing(matrix, apart, contrasts, y, weight, penalties, random / scale**2)
    fit = LinearFit.empty(len(contrasts), *y.shape)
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


def _columns_to_absorb(matrix: Array, contrasts: Array) -> Array:
    """Untested columns of which no two share a unit, as subjects do; none if that saves no time."""
    used = matrix != 0
    taken = np.zeros(len(matrix), bool)
    apart = []
    for column in np.argsort(used.sum(axis=0), kind="stable"):
        if not contrasts[:, column].any() and not (taken & used[:, column]).any():
            taken |= used[:, column]
            apart.append(column)
    rest = matrix.shape[1] - len(apart)
    pays = len(apart) >= FEWEST_ABSORBED and len(matrix) * rest**2 < matrix.shape[1] ** 3
    return np.array(apart if pays else [], int)


def _fit_absorbing(
    matrix: Array,
    apart: Array,
    contrasts: Array,
    y: Array,
    weight: Array,
    penalty: Array,
    penalised: Array,
) -> LinearFit:
    """`fit_linear` for many subjects, whose cost would otherwise grow with their cube.

    The block of X'WX for the columns `apart` is diagonal. So they are taken out of the other
    columns first, and only those need an inverse (the Frisch-Waugh-Lovell theorem). A feature's
    ridge is its `penalty` times each column's `penalised`.
    """
    from scipy.sparse import csr_array

    rest = np.setdiff1d(np.arange(matrix.shape[1]), apart)
    terms = matrix[:, rest]
    members = csr_array(matrix[:, apart].T)
    contrasts = contrasts[:, rest]
    fit = LinearFit.empty(len(contrasts), *y.shape)
    for at in chunks(np.arange(y.shape[1]), max(NUMBERS_PER_PIECE // terms.size, 1)):
        w = weight[:, at]
        ridge = penalised[:, None] * penalty[at]
        diagonal = members**2 @ w + ridge[apart] + VANISHING
        sums = members @ (w[..., None] * terms[:, None]).reshape(len(w), -1)
        means = members.T @ (sums / diagonal.repeat(len(rest), axis=1))
        # Features x units x terms, without what the absorbed columns explain.
        inner = (terms[:, None] - means.reshape(*w.shape, -1)).transpose(1, 0, 2)
        weighted = (inner * w.T[..., None]).transpose(0, 2, 1)
        system = weighted @ terms
        np.einsum("fii->fi", system)[:] += ridge[rest].T + VANISHING
        inverse = np.linalg.inv(system)
        coefficients = (inverse @ (weighted @ y[:, at].T[..., None]))[..., 0].T
        left = y[:, at] - terms @ coefficients
        absorbed = members @ (w * left) / diagonal
        fit.effect[:, at] = contrasts @ coefficients
        fit.covariance[at] = contrasts @ inverse @ contrasts.T
        fit.residuals[:, at] = residuals = left - members.T @ absorbed
        leverage = (members**2).T @ (1 / diagonal) + (inner @ inverse * inner).sum(axis=2).T
        spent = (penalised == 0).sum() if penalised.any() else (w**2 * leverage).sum(axis=0)
        fit.df[at] = w.sum(axis=0) - spent
        squares = (w * residuals**2).sum(axis=0)
        squares += (ridge[rest] * coefficients**2).sum(axis=0)
        squares += (ridge[apart] * absorbed**2).sum(axis=0)
        fit.variance[at] = squares / np.maximum(fit.df[at], JITTER)
    return fit
