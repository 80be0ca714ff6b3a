"""Variational Bayesian PCA (Oba et al. 2003)."""

import numpy as np

from metamend.imputers.base import Context
from metamend.imputers.low_rank import outer_rows, usable_rank
from metamend.numerics import Array, leading_svd, moments, replace_missing
from metamend.numerics.compiled import kernel
from metamend.options import Count

# The shape of the all but flat gamma priors on the noise precision and the relevances.
_FLAT = 1e-10


def bpca(x: Array, ctx: Context, *, components: Count = 10, steps: Count = 100) -> Array:
    """PCA whose components are switched off by automatic relevance determination.

    A sample is mean + W s + noise, with scores s ~ N(0, I), and column k of W ~ N(0, 1 / (relevance
    k * precision)). The scores' precision matrix is that of a complete sample less the terms of its
    missing values, so all samples share one product, and only the incomplete features need their
    own.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        components: The rank of the model; lowered, with a note, where the table is too small.
        steps: The most variational updates.

    Reference: Oba S et al. (2003).
    """
    n, p = x.shape
    q = usable_rank(x, components, ctx)
    mean = moments(x)[0]
    observed = replace_missing(x - mean, 0.0)
    columns = np.flatnonzero(np.isnan(x).any(axis=0))
    missing = np.isnan(x[:, columns]).astype(float)
    missing_count = missing.sum()
    observed_squares = np.vdot(observed, observed)

    basis, power = leading_svd(observed, q)
    w = observed.T @ basis / np.sqrt(n - 1)
    precision = float(np.clip((n - 1) / max(power[q:].sum(), 1e-300), 1e-10, 1e10))
    relevance = (2 * _FLAT + p) / (precision * (w * w).sum(axis=0) + 2 * _FLAT)
    w_covariance = np.eye(q)
    identity = np.eye(q)
    checkpoint = 1000.0
    for step in ctx.track(range(1, steps + 1), "steps"):
        # Each sample's scores, from its observed features alone.
        full = identity + precision * w.T @ w + w_covariance
        part = w[columns]
        lost = missing @ outer_rows(part)
        covariances = _invert_each(full - precision * lost.reshape(n, q, q))
        scores = precision * (covariances @ (observed @ w)[:, :, None])[:, :, 0]
        expected = scores @ part.T * missing

        # Expected cross-products and total variance, with the missing values' uncertainty in them.
        flat = covariances.reshape(n, -1)
        cross = observed.T @ scores
        cross[columns] += expected.T @ scores
        cross[columns] += (part[:, None, :] @ (missing.T @ flat).reshape(-1, q, q))[:, 0]
        cross /= n
        total = observed_squares + np.vdot(expected, expected) + np.vdot(flat, lost)
        total = (total + missing_count / precision) / n

        inverse = np.linalg.inv(full)
        spread = np.linalg.inv(inverse + precision * cross.T @ w @ inverse + np.diag(relevance / n))
        w = cross @ spread
        precision = (p + 2 * _FLAT / n) / max(total - np.vdot(cross, w) + 2 * _FLAT / n, 1e-10)
        w_covariance = spread * p / n
        size = precision * (w * w).sum(axis=0) + np.diag(w_covariance)
        relevance = (2 * _FLAT + p) / (size + 2 * _FLAT)
        if step % 10 == 0:
            if abs(np.log10(precision / checkpoint)) < 1e-4:
                break
            checkpoint = precision
    observed[:, columns] += expected
    return observed + mean


@kernel
def _invert_each(matrices: Array) -> Array:
    """Gauss-Jordan on many small positive-definite matrices at once, the cases innermost."""
    n = matrices.shape[0]
    q = matrices.shape[1]
    a = np.ascontiguousarray(matrices.reshape(n, q * q).T)
    factor = np.empty(n)
    for k in range(q):
        for s in range(n):
            factor[s] = 1 / a[k * q + k, s]
            a[k * q + k, s] = 1.0
        for j in range(q):
            for s in range(n):
                a[k * q + j, s] *= factor[s]
        for i in range(q):
            if i == k:
                continue
            for s in range(n):
                factor[s] = a[i * q + k, s]
                a[i * q + k, s] = 0.0
            for j in range(q):
                row = a[i * q + j]
                pivot = a[k * q + j]
                for s in range(n):
                    row[s] -= factor[s] * pivot[s]
    return np.ascontiguousarray(a.T).reshape(n, q, q)
