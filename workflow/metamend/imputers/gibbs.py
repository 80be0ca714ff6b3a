"""The compiled inner loop of GSimp: elastic-net fits and truncated normal draws."""

from typing import NamedTuple

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import helper, kernel, uncounted
from metamend.numerics.lanes import (
    LANES,
    counting,
    every,
    largest,
    load,
    maximum,
    minimum,
    number,
    place_of,
    placed,
    store,
    where,
    zero_rows,
)
from metamend.numerics.lanes.matrices import add_cross_products, add_multiple, combination, dot

LEAST_MOVE = 0.007
MANY_PREDICTORS = 100
"""In sd of the response: a fit has converged when no coefficient would move by more. Each step
starts from the last fit, so what is left over is made up later. Fewer predictors afford a closer
fit, and the bound falls with the root of their number."""
SHARE_OF_WIDTH = 0.04
FINEST_MOVE = 3e-4
"""The bound is also at most that share of the last draws' sd, down to this. On few samples the
draws are narrow, and a fit that ignored them would hold the chain near its start."""
OVERSHOOT = 1.4
"""Correlated predictors settle in fewer moves if each goes this much too far (successive
over-relaxation). Any factor under 2 still lowers the loss."""
MOST_MOVES = 1000
"""For each predictor."""


class Chain(NamedTuple):
    """The sampler's state and settings. The first four have a row for each feature."""

    table: Array
    """The observed values and the latest draws."""
    missing: Array
    bounds: Array
    """The lowest and highest value that a draw may take."""
    design: Array
    """The rows of `table` at a mean of 0 and a variance of 1, in single precision."""
    targets: Array
    predictors: Array
    """For each target, the features that predict it; a single row if those are all features."""
    beta: Array
    """For each target, the coefficients of its last fit, in lanes."""
    gram: Array
    """If all features predict, their correlations, in lanes; and else no rows."""
    alpha: float
    lam: float
    steps: int
    traced: Array
    """The sample and the feature of each cell in `history`."""
    history: Array
    """Traced cells x steps: the fitted value, the draw and the sd."""


@uncounted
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


@uncounted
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


@uncounted
def _descend(
    gram: Array, gradient: Array, beta: Array, moves: Array, l1: float, l2: float, least: float
) -> None:
    """Minimise |y - Xb|^2 / 2n + l1 |b|_1 + l2 |b|^2 / 2 by coordinate descent (Friedman 2010).

    The predictors have unit variance, so the smooth part pulls b[j] by (gradient[j] - l2 b[j]) /
    (1 + l2). The lasso takes b[j] from there towards 0, by at most l1 / (1 + l2). The longest of
    these `moves` is made, until none is over `least`. A gradient of NaN keeps its predictor out.
    """
    step = np.float32(OVERSHOOT / (1 + l2))
    ridge = np.float32(step * l2)
    reach = np.float32(step * l1)
    j = 0
    move = np.float32(0)
    for _ in range(MOST_MOVES * len(beta)):
        sizes = every(0)
        for k in range(0, len(beta), LANES):
            slope = load(gradient, k) - move * load(gram, (j, k))
            pull = step * slope - ridge * load(beta, k)
            own = minimum(pull + reach, maximum(pull - reach, -load(beta, k)))
            store(gradient, k, slope)
            store(moves, k, own)
            sizes = maximum(sizes, placed(own, k))
        longest = largest(sizes)
        if longest < OVERSHOOT * least:
            return
        j = place_of(longest)
        move = number(moves, j)
        k = j // LANES * LANES  # The next load would wait longer for a single number's store.
        store(beta, k, load(beta, k) + where(counting(k) == j, move, 0))
    add_multiple(gradient, -move, gram[j])


@helper
def _sample(rng: np.random.Generator, chain: Chain, target: int, rows: Array, gram: Array) -> None:
    """Run the Gibbs steps of one target. `rows` is samples x its predictors.

    Only the missing values change, so a step updates the gradient and the moments from those alone.
    """
    j = chain.targets[target]
    y = chain.table[j]
    beta = chain.beta[target]
    n = len(y)
    missing = np.flatnonzero(chain.missing[j])
    gradient = zero_rows(1, len(beta))[0]
    moves = zero_rows(1, len(beta))[0]
    weights = y.astype(np.float32)
    for k in range(0, len(beta), LANES):
        explained = combination(beta, gram, 0, len(beta), k)
        store(gradient, k, combination(weights, rows, 0, n, k) / n - explained)
    if len(chain.gram):
        gradient[j] = np.nan  # It is among the predictors, and must not predict itself.
    drawn = y[missing]
    fitted = np.empty(len(missing))
    mean = 0.0
    square = 0.0
    for value in y:
        mean += value / n
        square += value * value / n
    width = np.inf
    coarsest = LEAST_MOVE * np.sqrt(min(chain.predictors.shape[1] / MANY_PREDICTORS, 1))
    for step in range(chain.steps):
        sd = np.sqrt(max(square - mean * mean, 1e-12))
        # glmnet fits a unit-variance response, which scales the ridge term but not the lasso's.
        ridge = chain.lam * (1 - chain.alpha) / sd
        least = max(min(coarsest * sd, SHARE_OF_WIDTH * width), FINEST_MOVE * sd)
        _descend(gram, gradient, beta, moves, chain.lam * chain.alpha, ridge, least)
        for cell, i in enumerate(missing):
            fitted[cell] = mean + dot(beta, rows[i])
        width = _redraw(rng, drawn, fitted, chain.bounds[j, 0], chain.bounds[j, 1])
        for cell, i in enumerate(missing):
            moved = (drawn[cell] - y[i]) / n
            mean += moved
            square += moved * (drawn[cell] + y[i])
            y[i] = drawn[cell]
            add_multiple(gradient, moved, rows[i])
            for t in range(len(chain.traced)):
                if chain.traced[t, 0] == i and chain.traced[t, 1] == j:
                    chain.history[t, step, 0] = fitted[cell]
                    chain.history[t, step, 1] = drawn[cell]
                    chain.history[t, step, 2] = width
    sd = np.sqrt(max(square - mean * mean, 1e-12))
    for sample in range(n):
        chain.design[j, sample] = (y[sample] - mean) / sd


@kernel
def sample_features(rng: np.random.Generator, chain: Chain, some: Array) -> None:
    """Redraw the missing values of the targets at the positions `some`, one after the other."""
    n = chain.design.shape[1]
    p = chain.predictors.shape[1]
    screened = len(chain.gram) == 0
    rows = zero_rows(n, p)
    gram = zero_rows(rows.shape[1], p) if screened else chain.gram
    for target in some:
        predictors = chain.predictors[target if screened else 0]
        for i in range(n):
            for k in range(p):
                rows[i, k] = number(chain.design, (predictors[k], i))
        if screened:
            gram.fill(0)
            add_cross_products(rows, n, p, gram)
            for a in range(p):
                for b in range(a, p):
                    gram[a, b] = gram[b, a] = gram[a, b] * np.float32(1 / n)
        _sample(rng, chain, target, rows, gram)
        if not screened:
            j = chain.targets[target]
            for k in range(0, p, LANES):
                store(gram, (j, k), combination(chain.design[j], rows, 0, n, k) / n)
            gram[j, j] = 1
            for k in range(p):
                gram[k, j] = gram[j, k]
