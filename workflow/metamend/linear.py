"""Weighted least squares for all features at once, each with its own gaps."""

import numpy as np

from metamend.numerics import Array, chunks, fill_gaps

JITTER = 1e-8
"""Gives a coefficient of 0 to a term that no reading of the feature informs."""
NUMBERS_PER_PIECE = 4_000_000


def pieces(features: int, terms: int) -> list[Array]:
    """Features, as many at a time as keep their normal equations small."""
    return chunks(np.arange(features), max(NUMBERS_PER_PIECE // terms**2, 1))


def grams(design: Array, weight: Array) -> Array:
    """Features x terms x terms, for injections x features weights."""
    rows, columns = np.triu_indices(design.shape[1])
    used = ((design != 0).T.astype(np.float32) @ (design != 0))[rows, columns] > 0
    rows, columns = rows[used], columns[used]
    out = np.zeros((weight.shape[1], design.shape[1], design.shape[1]))
    out[:, rows, columns] = out[:, columns, rows] = weight.T @ (
        design[:, rows] * design[:, columns]
    )
    return out


def least_squares(design: Array, x: Array, weight: Array, penalty: Array | float = 0.0) -> Array:
    """Terms x features coefficients. `weight` must be 0 at the gaps of `x`."""
    out = np.empty((design.shape[1], x.shape[1]))
    ridge = penalty + JITTER * np.eye(design.shape[1])
    for piece in pieces(x.shape[1], design.shape[1]):
        cross = (weight[:, piece] * fill_gaps(x[:, piece], 0.0)).T @ design
        out[:, piece] = np.linalg.solve(grams(design, weight[:, piece]) + ridge, cross[..., None])[
            ..., 0
        ].T
    return out
