"""The compiled inner loop of GSimp: elastic-net fits and truncated normal draws."""

import numpy as np

from metamend.compiled import helper, kernel
from metamend.numerics import Array

_TOLERANCE = 1e-6
"""A fit has converged when no coefficient moves the fit by more than this share of its variance."""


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
def _descend(gram: Array, gradient: Array, beta: Array, l1: float, l2: float, small: float) -> None:
    """Coordinate descent on unit-variance predictors, keeping the gradient up to date."""
    p, shrink = len(beta), 1 / (1 + l2)
    for _ in range(1000):
        largest = 0.0
        for j in range(p):
            pull = gradient[j] + beta[j]
            change = (pull - min(max(pull, -l1), l1)) * shrink - beta[j]
            if change * change > small / 16:
                beta[j] += change
                largest = max(largest, change * change)
                amount = np.float32(change)
                for k in range(p):
                    gradient[k] -= amount * gram[j, k]
        if largest < small:
            return


@kernel
def sample_feature(
    rng: np.random.Generator,
    design: Array,
    gram: Array,
    beta: Array,
    y: Array,
    gaps: Array,
    low: float,
    high: float,
    alpha: float,
    lam: float,
    history: Array,
) -> None:
    """Run len(history) Gibbs steps on the gaps of y, in place.

    `design` is standardised, predictors x samples; `gram` its correlations; `beta` the warm start,
    left at the last fit. Each row of `history` gets the fitted values, the draws and their sd.
    """
    p, n, m = design.shape[0], design.shape[1], len(gaps)
    gradient, at_gaps = np.empty(p, np.float32), np.empty((p, m))
    for j in range(p):
        total = 0.0
        for i in range(n):
            total += design[j, i] * y[i] / n
        for k in range(p):
            total -= gram[j, k] * beta[k]
        gradient[j] = total
        for i in range(m):
            at_gaps[j, i] = design[j, gaps[i]]
    drawn, fitted, moved = y[gaps], np.empty(m), np.empty(m)
    for step in range(len(history)):
        mean, variance = y.mean(), max(y.var(), 1e-12)
        # glmnet fits a unit-variance response, which scales the ridge term but not the lasso's.
        ridge = lam * (1 - alpha) / np.sqrt(variance)
        _descend(gram, gradient, beta, lam * alpha, ridge, _TOLERANCE * variance)
        fitted[:] = mean
        for j in range(p):
            slope = beta[j]
            if slope != 0:
                for i in range(m):
                    fitted[i] += slope * at_gaps[j, i]
        sd = _redraw(rng, drawn, fitted, low, high)
        for i in range(m):
            moved[i], y[gaps[i]] = (drawn[i] - y[gaps[i]]) / n, drawn[i]
            history[step, 0, i], history[step, 1, i], history[step, 2, i] = fitted[i], drawn[i], sd
        for j in range(p):
            total = 0.0
            for i in range(m):
                total += at_gaps[j, i] * moved[i]
            gradient[j] += total
