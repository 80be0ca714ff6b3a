"""Epsilon support vector regression with a radial kernel.

It gives scikit-learn's predictions, as a test checks. Net-SVR makes thousands of small fits, and
on those scikit-learn's import and checks cost several times the solving.
"""

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import kernel, uncounted_kernel

TOLERANCE = 1e-3
"""LIBSVM's: the fit is done when no pair of samples breaks the optimality conditions by more."""
MOST_STEPS_PER_SAMPLE = 1000


def support_vector_fit(
    known: Array, y: Array, new: Array, cost: float = 1.0, epsilon: float = 0.1
) -> Array:
    """Predict the rows of `new` from samples x predictors `known` and their responses `y`.

    Predictors are standardised on `known`, and the kernel is exp(-|a - b|^2 / predictors).
    """
    left, right = _distance_factors(np.ascontiguousarray(np.vstack([known, new])), len(known))
    matrix = left @ right
    np.exp(matrix, out=matrix)
    weights = np.zeros(len(y))
    work = np.empty((3, len(y)), np.float32)
    intercept = _solve(matrix, y.astype(np.float32), float(cost), float(epsilon), weights, work)
    return matrix[len(y) :] @ weights + intercept


@kernel
def _distance_factors(design: Array, known: int) -> tuple[Array, Array]:
    """Return two factors of the kernel's exponents: of every row against the first `known` rows.

    -|a - b|^2 / 2 is a . b less the two half squared lengths, which take a further column each.
    """
    n, p = design.shape
    left = np.zeros((n, p + 2), np.float32)
    right = np.empty((p + 2, known), np.float32)
    for j in range(p):
        centre = 0.0
        for i in range(known):
            centre += design[i, j] / known
        squares = 0.0
        for i in range(known):
            squares += (design[i, j] - centre) ** 2
        sd = np.sqrt(squares / max(known - 1, 1))
        scale = np.sqrt(2 / p) / (sd if sd > 1e-12 else 1.0)
        for i in range(n):
            left[i, j] = (design[i, j] - centre) * scale
            left[i, p] -= left[i, j] ** 2 / 2
        for i in range(known):
            right[j, i] = left[i, j]
    for i in range(n):
        left[i, p + 1] = 1
    for i in range(known):
        right[p, i] = 1
        right[p + 1, i] = left[i, p]
    return left, right


@uncounted_kernel
def _solve(
    matrix: Array, residual: Array, cost: float, epsilon: float, w: Array, work: Array
) -> float:
    """Minimise w'Kw / 2 - y'w + epsilon |w|_1 with sum(w) = 0, |w| <= cost; return the intercept.

    This is sequential minimal optimisation with the second-order choice of pairs (Fan, Chen and Lin
    2005). `residual` starts as y and stays y - Kw. Raising w[i] gains residual[i] + rise[i] a unit,
    and lowering it costs residual[i] + fall[i]; at a bound these are infinite. Maxima are found
    first and located afterwards, since only a plain maximum vectorises.
    """
    n = len(w)
    rise = work[0]
    fall = work[1]
    gain = work[2]
    far = np.float32(1e15)
    top = np.float32(0)
    bottom = np.float32(0)
    for k in range(n):
        rise[k] = -epsilon
        fall[k] = epsilon
    for _ in range(MOST_STEPS_PER_SAMPLE * n):
        top = -far
        bottom = far
        i = 0
        for k in range(n):
            up = residual[k] + rise[k]
            down = residual[k] + fall[k]
            if up > top:
                top = up
                i = k
            bottom = min(bottom, down)
        if top - bottom < TOLERANCE:
            break
        row = matrix[i]
        for k in range(n):
            slope = max(top - residual[k] - fall[k], np.float32(0))
            gain[k] = slope * slope / max(np.float32(1) - row[k], np.float32(1e-6))
        best = np.float32(-1)
        j = 0
        for k in range(n):
            if gain[k] > best:
                best = gain[k]
                j = k
        # A step ends at the bound, or at 0, where the absolute value has its kink.
        step = (top - residual[j] - fall[j]) / max(2 - 2 * row[j], 1e-6)
        step = min(step, -w[i] if w[i] < 0 else cost - w[i], w[j] if w[j] > 0 else cost + w[j])
        w[i] += step
        w[j] -= step
        for k in (i, j):
            rise[k] = epsilon if w[k] < 0 else -epsilon if w[k] < cost - 1e-12 else -far
            fall[k] = -epsilon if w[k] > 0 else epsilon if w[k] > 1e-12 - cost else far
        other = matrix[j]
        amount = np.float32(step)
        for k in range(n):
            residual[k] -= amount * (row[k] - other[k])
    return (top + bottom) / 2  # type: ignore[return-value]
