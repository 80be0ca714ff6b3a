"""Cross-validated lasso by following the exact, piecewise linear solution path.

Coordinate descent crawls at small penalties on correlated features; the homotopy does not. The
folds advance together, share each cross-product they need, and stop once the held-out error has
clearly turned upwards. Fit 0 is on all rows; fit f > 0 leaves out fold f.

A variable enters or leaves by one sweep of the correlation matrix (Goodnight 1979), which is a
change of rank one. Only those changes are kept, so a step reads one short row per earlier step.
"""

from typing import Any

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import helper, kernel

F = np.float32
"""Single precision doubles the speed of the long loops, and moves predictions by under 0.01 sd."""
_PENALTIES = 100
_PATIENCE = 12
"""The path ends this many penalties after the best, if the error is then 2% above it."""


@helper
def _dot(a: Array, b: Array, start: int, stop: int) -> Any:
    a = a[start:stop]
    b = b[start:stop]
    total = F(0)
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
        start = edges[f - 1]
        stop = edges[f]
        total = out[f]
        for i in range(start, stop - 3, 4):
            u = vector[i]
            v = vector[i + 1]
            w = vector[i + 2]
            z = vector[i + 3]
            a = rows[i]
            b = rows[i + 1]
            c = rows[i + 2]
            d = rows[i + 3]
            for j in range(p):
                total[j] += u * a[j] + v * b[j] + w * c[j] + z * d[j]
        for i in range(stop - (stop - start) % 4, stop):
            _add(total, vector[i], rows[i], p)
        _add(out[0], 1.0, out[f], p)
    for f in range(1, len(out)):
        for j in range(p):
            out[f, j] = out[0, j] - out[f, j]


@helper
def _swept_column(sweeps: Array, pivots: Array, count: int, j: int, column: Array) -> None:
    """Apply `count` sweeps to column j of the correlation matrix, apart from its diagonal."""
    for t in range(0, count - 3, 4):
        a = sweeps[t]
        b = sweeps[t + 1]
        c = sweeps[t + 2]
        d = sweeps[t + 3]
        u = a[j] * pivots[t]
        v = b[j] * pivots[t + 1]
        w = c[j] * pivots[t + 2]
        z = d[j] * pivots[t + 3]
        for i in range(len(column)):
            column[i] -= u * a[i] + v * b[i] + w * c[i] + z * d[i]
    for t in range(count - count % 4, count):
        _add(column, -sweeps[t, j] * pivots[t], sweeps[t], len(column))


@helper
def _next_change(
    level: float, state: Array, slope: Array, free: Array, sign: Array, work: Array
) -> int:
    """The variable that enters or leaves first as the penalty falls. `work` gets the distances."""
    top = F(level)
    far = F(1e30)
    least_slope = F(1e-5)
    bits = work.view(np.int32)
    for j in range(len(work)):
        rise = F(1) - slope[j]
        fall = F(1) + slope[j]
        up = max(top - state[j], F(0)) / rise if rise > least_slope else far
        down = max(top + state[j], F(0)) / fall if fall > least_slope else far
        to_zero = state[j] / slope[j] if sign[j] * slope[j] > 0 else far
        work[j] = abs(min(up, down) if free[j] > 0 else to_zero)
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
    n = len(known)
    p = len(usable)
    out = np.full(len(new), y.mean())
    if n < 3 or p == 0:
        return out
    fits = min(folds, n) + 1
    edges = np.arange(fits) * n // (fits - 1)
    columns = np.empty((p, n), F)
    rows = np.empty((n, p), F)
    for j in range(p):
        for i in range(n):
            rows[i, j] = columns[j, i] = source[usable[j], known[i]]

    # Per fit: size, means, inverse sds, and the gradient at zero coefficients.
    size = np.empty(fits)
    centre = np.empty((fits, p), F)
    scale = np.empty((fits, p), F)
    gradient = np.empty((fits, p), F)
    y_mean = np.empty(fits)
    products = np.empty((fits, p), F)
    _fold_products(rows, np.ones(n, F), edges, centre)
    _fold_products(rows * rows, np.ones(n, F), edges, scale)
    _fold_products(rows, y.astype(F), edges, gradient)
    level = np.zeros(fits)
    free = np.zeros((fits, p), F)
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
    largest = level[0]
    start = gradient[0].copy()
    y_variance = _dot(y, y, 0, n) / n - y_mean[0] ** 2
    if largest < 1e-12:
        return out

    most = min(n, p) + 1
    gram = np.empty((fits, min(p, 4 * most), p), F)
    slot_of = np.full(p, -1)
    slots = 0
    sweeps = np.empty((fits, 2 * most, p), F)
    pivots = np.empty((fits, 2 * most), F)
    swept = np.zeros(fits, np.int64)
    active = np.zeros(fits, np.int64)
    # A variable's state is its coefficient while it is in the model, and else its gradient. Either
    # falls by `slope` as the penalty does. `sign` is 0 outside the model.
    state = gradient
    slope = np.zeros((fits, p), F)
    sign = np.zeros((fits, p), F)
    work = np.empty(p, F)
    none_free = np.zeros(p, F)
    chosen = np.zeros(p, F)
    best = np.inf
    best_at = 0
    explained = 0.0
    for index in range(_PENALTIES):
        penalty = largest * (1e-4 if n > p else 1e-2) ** (index / (_PENALTIES - 1))
        error = 0.0
        for f in range(fits):
            for _ in range(8 * most):
                if level[f] <= penalty:
                    break
                may_enter = free[f] if active[f] < size[f] - 1 else none_free
                j = _next_change(level[f], state[f], slope[f], may_enter, sign[f], work)
                changes = work[j] < level[f] - penalty
                distance = work[j] if changes else level[f] - penalty
                _add(state[f], -distance, slope[f], p)
                level[f] -= distance
                if not changes:
                    break
                if slot_of[j] < 0:
                    if slots == gram.shape[1]:
                        gram = np.concatenate((gram, np.empty_like(gram)), axis=1)
                    _fold_products(rows, columns[j], edges, products)
                    for g in range(fits):
                        mean = centre[g, j]
                        weight = scale[g, j]
                        share = F(1 / size[g])
                        for i in range(p):
                            covariance = products[g, i] * share - mean * centre[g, i]
                            gram[g, slots, i] = covariance * weight * scale[g, i]
                    slot_of[j] = slots
                    slots += 1
                if swept[f] == pivots.shape[1]:
                    sweeps = np.concatenate((sweeps, np.empty_like(sweeps)), axis=1)
                    pivots = np.concatenate((pivots, np.empty_like(pivots)), axis=1)
                column = sweeps[f, swept[f]]
                leaves = sign[f, j] != 0
                for i in range(p):
                    column[i] = gram[f, slot_of[j], i]
                _swept_column(sweeps[f], pivots[f], swept[f], j, column)
                column[j] -= 2 * leaves
                pivot = column[j]
                way = -1 if leaves else 1
                # One that leaves without a step is rounding's doing, and would come back for ever.
                free[f, j] = leaves and distance > 1e-6 * level[f]
                if not leaves and pivot < 1e-5:
                    continue  # A copy of what is in the model already; it stays out.
                before = sign[f, j]
                sign[f, j] = 0 if leaves else np.sign(state[f, j])
                state[f, j] = before * level[f]
                _add(slope[f], sign[f, j] - before, column, p)
                column[j] -= way
                _add(slope[f], -_dot(column, sign[f], 0, p) / pivot, column, p)
                slope[f, j] -= 2 * sign[f, j]
                pivots[f, swept[f]] = 1 / pivot
                swept[f] += 1
                active[f] += way
            if f:
                for j in range(p):
                    work[j] = state[f, j] * abs(sign[f, j]) * scale[f, j]
                intercept = y_mean[f] - _dot(work, centre[f], 0, p)
                for i in range(edges[f - 1], edges[f]):
                    error += (y[i] - intercept - _dot(work, rows[i], 0, p)) ** 2

        previous = explained
        explained = 0.0
        for j in range(p):
            work[j] = state[0, j] * abs(sign[0, j])
            explained += work[j] * (start[j] + sign[0, j] * level[0]) / y_variance
        if error < best:
            best = error
            best_at = index
            for j in range(p):
                chosen[j] = work[j] * scale[0, j]
        saturated = explained > 0.999 or explained - previous < 1e-5 * explained
        if index >= 5 and (saturated or (index - best_at >= _PATIENCE and error > 1.02 * best)):
            break
    for j in range(p):
        for i in range(len(new)):
            out[i] += chosen[j] * (source[usable[j], new[i]] - centre[0, j])
    return out
