"""The compiled inner loop of GSimp: elastic-net fits and truncated normal draws."""

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import helper, kernel

_TOLERANCE = 1e-4
_SKIP = 64
"""A fit has converged when no coefficient moves the fit by more than this share of its variance,
and a move _SKIP times smaller is not made. Each step starts from the last fit, so what is left over
is made up later. At 5e-4 the error would already be 1% over the R original's."""


@helper
def _between(rng: np.random.Generator, low: float, high: float) -> float:
    """An exact standard normal draw in [low, high], however far out (Robert 1995)."""
    flip = 1.0
    if high < 0 or (low == -np.inf and high < np.inf):
        low, high, flip = -high, -low, -1.0
    if high <= low:
        return flip * low
    nearest = max(low, 0.0)
    narrow = (high - low) * max(nearest, 1.0) < 1.5
    rate = (low + np.sqrt(low * low + 4)) / 2 if low > 0 else 0.0
    while True:
        if narrow:
            value = low + (high - low) * rng.random()
            accept = rng.standard_exponential() >= (value - nearest) * (value + nearest) / 2
        elif low > 0:
            value = low + rng.standard_exponential() / rate
            accept = value <= high and rng.standard_exponential() >= (value - rate) ** 2 / 2
        else:
            value = rng.standard_normal()
            accept = low <= value <= high
        if accept:
            return flip * value


@helper
def _redraw(rng: np.random.Generator, y: Array, fitted: Array, low: float, high: float) -> float:
    """Replace y by draws around `fitted`, as wide as its present misfit; return that width."""
    squares = 0.0
    for i in range(len(y)):
        squares += (y[i] - fitted[i]) ** 2
    sd = max(np.sqrt(squares / len(y)), 1e-8)
    for i in range(len(y)):
        draw = _between(rng, (low - fitted[i]) / sd, (high - fitted[i]) / sd)
        y[i] = min(max(fitted[i] + sd * draw, low), high)
    return sd


@kernel
def redraw(rng: np.random.Generator, y: Array, fitted: Array, low: float, high: float) -> float:
    """One Gibbs step for predictions made elsewhere."""
    return _redraw(rng, y, fitted, low, high)


@helper
def _descend(
    gram: Array, gradient: Array, beta: Array, own: int, l1: float, l2: float, small: float
) -> None:
    """Minimise |y - Xb|^2 / 2n + l1 |b|_1 + l2 |b|^2 / 2 by coordinate descent (Friedman 2010).

    The predictors have unit variance, so b[j] moves to soft(gradient[j] + b[j], l1) / (1 + l2).
    Predictor `own` is the response itself, and stays out.
    """
    p = len(beta)
    bound = np.float32(l1)
    shrink = np.float32(1 / (1 + l2))
    worthwhile = np.float32(small / _SKIP)
    for _ in range(1000):
        largest = np.float32(0)
        for j in range(p):
            pull = gradient[j] + beta[j]
            change = (pull - min(max(pull, -bound), bound)) * shrink - beta[j]
            if change * change > worthwhile and j != own:
                beta[j] += change
                largest = max(largest, change * change)
                for k in range(p):
                    gradient[k] -= change * gram[j, k]
        if largest < small:
            return


@kernel
def sample_feature(
    rng: np.random.Generator,
    design: Array,
    gram: Array,
    beta: Array,
    own: int,
    y: Array,
    missing: Array,
    low: float,
    high: float,
    alpha: float,
    lam: float,
    history: Array,
) -> None:
    """Run len(history) Gibbs steps on the missing values of y, in place.

    `design` is standardised, predictors x samples; `gram` its correlations; `beta` the warm start,
    left at the last fit. These three are in single precision, which doubles the speed of the loops.
    Each row of `history` gets the fitted values, the draws and their sd. Only the missing values of
    y change, so a step updates the gradient and the moments of y from those alone.
    """
    p = design.shape[0]
    n = design.shape[1]
    m = len(missing)
    gradient = np.empty(p, np.float32)
    at_missing = np.empty((m, p), np.float32)
    single = (y / n).astype(np.float32)
    for j in range(p):
        total = np.float32(0)
        for i in range(n):
            total += design[j, i] * single[i]
        for k in range(p):
            total -= gram[j, k] * beta[k]
        gradient[j] = total
        for i in range(m):
            at_missing[i, j] = design[j, missing[i]]
    drawn = y[missing]
    fitted = np.empty(m)
    mean = y.mean()
    square = (y * y).mean()
    for step in range(len(history)):
        variance = max(square - mean * mean, 1e-12)
        # glmnet fits a unit-variance response, which scales the ridge term but not the lasso's.
        ridge = lam * (1 - alpha) / np.sqrt(variance)
        _descend(gram, gradient, beta, own, lam * alpha, ridge, _TOLERANCE * variance)
        for i in range(m):
            total = np.float32(0)
            for j in range(p):
                total += beta[j] * at_missing[i, j]
            fitted[i] = mean + total
        sd = _redraw(rng, drawn, fitted, low, high)
        for i in range(m):
            moved = (drawn[i] - y[missing[i]]) / n
            mean = mean + moved
            square = square + moved * (drawn[i] + y[missing[i]])
            y[missing[i]] = drawn[i]
            amount = np.float32(moved)
            history[step, 0, i] = fitted[i]
            history[step, 1, i] = drawn[i]
            history[step, 2, i] = sd
            for j in range(p):
                gradient[j] += amount * at_missing[i, j]
