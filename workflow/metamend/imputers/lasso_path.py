"""Cross-validated lasso. The paths stop once the held-out error has clearly turned upwards."""

import numpy as np

from metamend.imputers.lasso_homotopy import Folds, Paths, descend, start_paths
from metamend.numerics import Array
from metamend.numerics.compiled import kernel, uncounted
from metamend.numerics.lanes import (
    LANES,
    every,
    load,
    store,
    total,
    zero_rows,
)

PENALTIES = 100
PATIENCE = 12
"""The path ends this many penalties after the best, if the error is then 2% above it."""


@uncounted
def _held_out_error(paths: Paths, fit: int, penalty: float, width: int) -> float:
    fall = paths.level[fit] - penalty
    squares = every(0)
    for k in range(width, paths.state.shape[1], LANES):
        residual = load(paths.state, (fit, k)) - fall * load(paths.slope, (fit, k))
        squares += residual * residual
    return total(squares)


@uncounted
def _coefficients(data: Folds, paths: Paths, penalty: float, start: Array, out: Array) -> float:
    """Write those of fit 0, unstandardised. Return the variance that they explain.

    `start` is the gradient without any.
    """
    fall = paths.level[0] - penalty
    explained = every(0)
    for k in range(0, len(out), LANES):
        sign = load(paths.sign, (0, k))
        beta = (load(paths.state, (0, k)) - fall * load(paths.slope, (0, k))) * abs(sign)
        explained += beta * (load(start, k) + sign * penalty)
        store(out, k, beta * load(data.scale, (0, k)))
    return total(explained)


@kernel
def _predict(
    source: Array,
    usable: Array,
    known: Array,
    new: Array,
    y: Array,
    fits: int,
    room: int,
    out: Array,
) -> bool:
    """Add to `out` the fit at the penalty of least held-out error, less the mean of `y`.

    Returns False, and adds nothing, if `room` sweeps of a fit were too few.
    """
    n = len(known)
    rows = zero_rows(n, len(usable))
    for j in range(len(usable)):
        values = source[usable[j]]
        for i in range(n):
            rows[i, j] = values[known[i]]
    data, paths = start_paths(rows, y, fits, room)
    top = paths.level[0]
    start = paths.state[0].copy()
    variance = y.var()
    ratio = (1e-4 if n > len(usable) else 1e-2) ** (1 / (PENALTIES - 1))
    penalties = np.full(PENALTIES, top)
    for index in range(1, PENALTIES):
        penalties[index] = penalties[index - 1] * ratio
    coefficients = zero_rows(PENALTIES, len(usable))
    errors = np.zeros(PENALTIES)
    explained = 0.0
    best = 0
    done = 0
    last = PENALTIES if top > 1e-12 else 0
    while done < last:
        # Each fit goes as far as is sure to be needed, while its sweeps are in the cache.
        stop = min(max(best + PATIENCE, done) + 1, last)
        for fit in range(fits):
            for index in range(done, stop):
                if not descend(data, paths, fit, penalties[index]):
                    return False
                if fit:
                    errors[index] += _held_out_error(paths, fit, penalties[index], rows.shape[1])
                    continue
                before = explained
                explained = _coefficients(data, paths, penalties[index], start, coefficients[index])
                saturated = explained > 0.999 * variance or explained - before < 1e-5 * explained
                if index >= 5 and saturated:
                    stop = last = index + 1
                    break
        for index in range(done, stop):
            best = index if errors[index] < errors[best] else best
        done = stop
        if done > best + PATIENCE and errors[done - 1] > 1.02 * errors[best]:
            break
    for j in range(len(usable)):
        for i in range(len(new) if coefficients[best, j] else 0):
            out[i] += coefficients[best, j] * (source[usable[j], new[i]] - data.centre[0, j])
    return True


def cross_validated_lasso(
    source: Array, usable: Array, known: Array, new: Array, y: Array, folds: int
) -> Array:
    """Predict the samples `new` from features `usable` of `source` (features x samples).

    `known` lists the training samples in random order; consecutive runs of it are the folds.
    """
    out = np.full(len(new), y.sum() / len(y))
    if len(known) >= 3 and len(usable):
        fits = min(folds, len(known)) + 1
        room = LANES * (min(len(known), len(usable)) // 8 + 1)
        while not _predict(source, usable, known, new, y, fits, room, out):
            room *= 2
    return out
