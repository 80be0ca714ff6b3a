"""Cross-validated lasso by following the exact, piecewise linear solution path.

Coordinate descent crawls at small penalties on correlated features; the homotopy does not. The
folds advance together, share each cross-product they need, and stop once the held-out error has
clearly turned upwards. Fit 0 is on all rows; fit f > 0 leaves out fold f.
"""

from typing import Any

import numpy as np

from metamend.compiled import helper, kernel
from metamend.numerics import Array

F = np.float32
"""Single precision doubles the speed of the long loops, and moves predictions by under 0.01 sd."""
_PENALTIES = 100
_PATIENCE = 12
"""The path ends this many penalties after the best, if the error is then 2% above it."""


@helper
def _dot(a: Array, b: Array, start: int, stop: int) -> Any:
    a, b, total = a[start:stop], b[start:stop], F(0)
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@helper
def _add(out: Array, factor: float, vector: Array, length: int) -> None:
    for i in range(length):
        out[i] += F(factor) * vector[i]


@helper
def _fold_products(rows: Array, vector: Array, edges: Array, out: Array) -> None:
    """out[f] = the sum of vector[i] * rows[i] over the rows of fit f."""
    p = rows.shape[1]
    out[:] = 0.0
    for f in range(1, len(out)):
        start, stop, total = edges[f - 1], edges[f], out[f]
        for i in range(start, stop - 3, 4):
            u, v, w, z = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
            a, b, c, d = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
            for j in range(p):
                total[j] += u * a[j] + v * b[j] + w * c[j] + z * d[j]
        for i in range(stop - (stop - start) % 4, stop):
            _add(total, vector[i], rows[i], p)
        _add(out[0], 1.0, out[f], p)
    for f in range(1, len(out)):
        for j in range(p):
            out[f, j] = out[0, j] - out[f, j]


@helper
def _remove(factor: Array, k: int, gone: int) -> None:
    """Delete one variable from a k x k lower Cholesky factor, by Givens rotations."""
    for i in range(gone, k - 1):
        for j in range(i + 2):
            factor[i, j] = factor[i + 1, j]
    for i in range(gone, k - 1):
        length = np.sqrt(factor[i, i] ** 2 + factor[i, i + 1] ** 2)
        cos, sin = factor[i, i] / length, factor[i, i + 1] / length
        for row in range(i, k - 1):
            a, b = factor[row, i], factor[row, i + 1]
            factor[row, i], factor[row, i + 1] = cos * a + sin * b, cos * b - sin * a


@helper
def _direction(
    factor: Array, gram: Array, slot: Array, sign: Array, k: int, step: Array, drift: Array
) -> None:
    """How the coefficients (step) and the gradients (drift) move as the penalty falls."""
    for i in range(k):
        step[i] = (sign[i] - _dot(factor[i], step, 0, i)) / factor[i, i]
    for i in range(k - 1, -1, -1):
        step[i] /= factor[i, i]
        _add(step, -step[i], factor[i], i)
    drift[:] = 0.0
    for i in range(0, k - 3, 4):
        a, b, c, d = gram[slot[i]], gram[slot[i + 1]], gram[slot[i + 2]], gram[slot[i + 3]]
        u, v, w, z = step[i], step[i + 1], step[i + 2], step[i + 3]
        for j in range(len(drift)):
            drift[j] += u * a[j] + v * b[j] + w * c[j] + z * d[j]
    for i in range(k - k % 4, k):
        _add(drift, step[i], gram[slot[i]], len(drift))


@helper
def _next_entry(level: float, gradient: Array, drift: Array, free: Array, work: Array) -> int:
    """The free variable whose gradient meets the penalty first; its distance is left in work."""
    top, far, least_slope, bits = F(level), F(1e30), F(1e-5), work.view(np.int32)
    for j in range(len(work)):
        rise, fall = F(1) - drift[j], F(1) + drift[j]
        up = max(top - gradient[j], F(0)) / rise if rise > least_slope else far
        down = max(top + gradient[j], F(0)) / fall if fall > least_slope else far
        work[j] = abs(min(up, down)) if free[j] > 0 else far
    # Positive floats sort as their bits do, and only a minimum of integers vectorises.
    least = np.int64(2**62)
    for j in range(len(work)):
        least = min(least, np.int64(bits[j]) << 32 | j)
    return int(least & 0xFFFFFFFF)


@kernel
def cross_validated_lasso(
    source: Array, usable: Array, known: Array, new: Array, y: Array, folds: int
) -> Array:
    """Predict the samples `new` from features `usable` of `source` (features x samples).

    `known` lists the training samples in random order; consecutive runs of it are the folds.
    """
    n, p = len(known), len(usable)
    out = np.full(len(new), y.mean())
    if n < 3 or p == 0:
        return out
    fits = min(folds, n) + 1
    edges = np.arange(fits) * n // (fits - 1)
    columns, rows = np.empty((p, n), F), np.empty((n, p), F)
    for j in range(p):
        for i in range(n):
            rows[i, j] = columns[j, i] = source[usable[j], known[i]]

    # Per fit: size, means, inverse sds, and the gradient at zero coefficients.
    size, centre, scale = np.empty(fits), np.empty((fits, p), F), np.empty((fits, p), F)
    gradient, y_mean, products = np.empty((fits, p), F), np.empty(fits), np.empty((fits, p), F)
    _fold_products(rows, np.ones(n, F), edges, centre)
    _fold_products(rows * rows, np.ones(n, F), edges, scale)
    _fold_products(rows, y.astype(F), edges, gradient)
    level, free = np.zeros(fits), np.zeros((fits, p), F)
    for f in range(fits):
        held = y[edges[f - 1] : edges[f]] if f else y[:0]
        size[f] = n - len(held)
        y_mean[f] = (y.sum() - held.sum()) / size[f]
        for j in range(p):
            centre[f, j] /= size[f]
            variance = scale[f, j] / size[f] - centre[f, j] ** 2
            free[f, j] = variance > 1e-6
            scale[f, j] = 1 / np.sqrt(variance) if variance > 1e-6 else 0.0
            gradient[f, j] = (gradient[f, j] / size[f] - centre[f, j] * y_mean[f]) * scale[f, j]
            level[f] = max(level[f], abs(gradient[f, j]))
    largest, start = level[0], gradient[0].copy()
    y_variance = _dot(y, y, 0, n) / n - y_mean[0] ** 2
    if largest < 1e-12:
        return out

    most = min(n, p) + 1
    gram, slot_of, slots = np.empty((fits, min(p, 4 * most), p), F), np.full(p, -1), 0
    factor, count = np.empty((fits, most, most), F), np.zeros(fits, np.int64)
    active, slot = np.zeros((fits, most), np.int64), np.zeros((fits, most), np.int64)
    beta, sign, step = (
        np.zeros((fits, most), F),
        np.zeros((fits, most), F),
        np.zeros((fits, most), F),
    )
    drift, work, residual = np.zeros((fits, p), F), np.empty(p, F), np.empty(n, F)
    best, best_at, explained = np.inf, 0, 0.0
    for index in range(_PENALTIES):
        penalty = largest * (1e-4 if n > p else 1e-2) ** (index / (_PENALTIES - 1))
        error = 0.0
        for f in range(fits):
            for _ in range(8 * most):
                if level[f] <= penalty:
                    break
                k = count[f]
                entering = _next_entry(level[f], gradient[f], drift[f], free[f], work)
                distance, leaving = level[f] - penalty, -1
                if work[entering] < distance and k < min(size[f] - 1, p):
                    distance = work[entering]
                else:
                    entering = -1
                for i in range(k):
                    if step[f, i] * sign[f, i] < 0 and abs(beta[f, i] / step[f, i]) < distance:
                        distance, leaving = abs(beta[f, i] / step[f, i]), i
                _add(beta[f], distance, step[f], k)
                _add(gradient[f], -distance, drift[f], p)
                level[f] -= distance
                if leaving >= 0:
                    free[f, active[f, leaving]] = 1.0
                    _remove(factor[f], k, leaving)
                    for i in range(leaving, k - 1):
                        active[f, i], slot[f, i] = active[f, i + 1], slot[f, i + 1]
                        beta[f, i], sign[f, i] = beta[f, i + 1], sign[f, i + 1]
                    count[f] -= 1
                elif entering >= 0:
                    if slot_of[entering] < 0 and slots == gram.shape[1]:
                        gram = np.concatenate((gram, np.empty_like(gram)), axis=1)
                    if slot_of[entering] < 0:
                        _fold_products(rows, columns[entering], edges, products)
                        for g in range(fits):
                            mean, weight = centre[g, entering], scale[g, entering]
                            share = F(1 / size[g])
                            for j in range(p):
                                covariance = products[g, j] * share - mean * centre[g, j]
                                gram[g, slots, j] = covariance * weight * scale[g, j]
                        slot_of[entering] = slots
                        slots += 1
                    free[f, entering] = 0.0
                    row, r = factor[f, k], gram[f, slot_of[entering]]
                    for i in range(k):
                        row[i] = (r[active[f, i]] - _dot(factor[f, i], row, 0, i)) / factor[f, i, i]
                    rest = 1 - _dot(row, row, 0, k)
                    if rest < 1e-5:
                        continue  # A copy of what is in the model already; it stays out.
                    row[k] = np.sqrt(rest)
                    active[f, k], slot[f, k] = entering, slot_of[entering]
                    beta[f, k], sign[f, k] = 0.0, np.sign(gradient[f, entering])
                    count[f] += 1
                else:
                    break
                _direction(factor[f], gram[f], slot[f], sign[f], count[f], step[f], drift[f])
            if f:
                low, high = edges[f - 1], edges[f]
                for i in range(low, high):
                    residual[i] = y[i] - y_mean[f]
                for a in range(count[f]):
                    j = active[f, a]
                    slope, mean = beta[f, a] * scale[f, j], centre[f, j]
                    for i in range(low, high):
                        residual[i] -= slope * (columns[j, i] - mean)
                error += _dot(residual, residual, low, high)

        previous, explained = explained, 0.0
        for a in range(count[0]):
            explained += beta[0, a] * (start[active[0, a]] + gradient[0, active[0, a]]) / y_variance
        if error < best:
            best, best_at = error, index
            out[:] = y_mean[0]
            for a in range(count[0]):
                j = active[0, a]
                for i in range(len(new)):
                    out[i] += beta[0, a] * scale[0, j] * (source[usable[j], new[i]] - centre[0, j])
        saturated = explained > 0.999 or explained - previous < 1e-5 * explained
        if index >= 5 and (saturated or (index - best_at >= _PATIENCE and error > 1.02 * best)):
            break
    return out
