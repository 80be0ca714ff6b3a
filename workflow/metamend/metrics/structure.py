"""Whether the samples keep their arrangement."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh

from metamend.errors import NotApplicable
from metamend.metrics.comparison import Comparison
from metamend.numerics import Array, replace_missing, standardise


def procrustes(a: Array, b: Array) -> float:
    """The symmetric Procrustes sum of squares of two configurations: 0 if they have one shape."""
    a = a - a.mean(axis=0)
    b = b - b.mean(axis=0)
    fit = np.linalg.svd(a.T @ b, compute_uv=False).sum() / np.linalg.norm(a) / np.linalg.norm(b)
    return max(float(1 - fit**2), 0.0)


def pca_scores(x: Array) -> Array:
    """The first two principal components of the scaled table, open missing values at the mean."""
    z = replace_missing(standardise(x)[0], 0.0)
    is_wide = len(z) <= z.shape[1]
    gram = z @ z.T if is_wide else z.T @ z
    power, vectors = eigh(gram, subset_by_index=(len(gram) - 2, len(gram) - 1))
    return (vectors * np.sqrt(np.maximum(power, 0)) if is_wide else z @ vectors)[:, ::-1]


def pls_scores(z: Array, classes: Array) -> Array:
    """The first two components of scikit-learn's PLSRegression, without its costly rotations."""
    y = standardise(classes)[0]
    scores = np.empty((len(z), 2))
    for k in range(2):
        scores[:, k] = score = z @ np.linalg.svd(z.T @ y, full_matrices=False)[0][:, 0]
        z = z - np.outer(score, score @ z / max(score @ score, np.finfo(float).tiny))
    return scores


def _compare(c: Comparison, name: str, scores: Callable[[Array], Array]) -> float:
    if (c.reference.sd > 0).sum() < 3 or len(c.table) < 4:
        raise NotApplicable("Two components need at least three features and four samples.")
    return procrustes(c.reference.once(name, lambda: scores(c.masked.truth)), scores(c.table))


def pca_procrustes(c: Comparison) -> float:
    """Procrustes distance between the true and the imputed PCA plot.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Wei et al. 2018.
    """
    return _compare(c, "pca", pca_scores)


def pls_procrustes(c: Comparison) -> float:
    """Procrustes distance between the true and the imputed PLS-DA plot.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Wei et al. 2018.
    """
    design = c.reference.design

    def scores(x: Array) -> Array:
        z = replace_missing(standardise(design.units(x))[0], 0.0)
        return pls_scores(z, np.eye(len(design.names))[design.group])

    return _compare(c, "pls", scores)


def _mean_distance(a: Array, b: Array) -> float:
    """Between every row of `a` and every row of `b`."""
    squares = a @ b.T
    squares *= -2
    squares += np.vecdot(a, a)[:, None]
    squares += np.vecdot(b, b)
    # For a sample and itself, rounding would leave a distance of 1e-7.
    squares[squares < 1e-12 * squares.max()] = 0.0
    return float(np.sqrt(squares, out=squares).mean())


def energy_distance(c: Comparison) -> float:
    """2 E|X - Y| - E|X - X'| - E|Y - Y'| between the true and the imputed samples.

    Both are scaled by the true means and sds. A cell without a truth is at the mean in both.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Szekely and Rizzo 2013.
    """
    true, mean, sd = standardise(c.masked.truth)
    true = replace_missing(true, 0.0)
    imputed = replace_missing((c.table - mean) / sd, 0.0)
    among_true = c.reference.once("energy", lambda: _mean_distance(true, true))
    return max(2 * _mean_distance(true, imputed) - among_true - _mean_distance(imputed, imputed), 0)
