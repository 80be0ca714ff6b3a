"""Combine one feature's cross-fitted experts into one held-out prediction per sample."""

import numpy as np

from metamend.compiled import helper, kernel
from metamend.numerics import Array

_POOL_WEIGHT = 50.0
"""The table's mix of experts counts as this many of a feature's own samples."""


@helper
def _descend(gram: Array, cross: Array, mix: Array) -> None:
    for _ in range(2000):
        moved = 0.0
        for a in range(len(mix)):
            pull = cross[a]
            for b in range(len(mix)):
                pull -= gram[a, b] * mix[b]
            new = max(mix[a] + pull / gram[a, a], 0.0)
            moved, mix[a] = moved + abs(new - mix[a]), new
        if moved < 1e-6:
            return


@kernel
def non_negative(gram: Array, cross: Array, mix: Array) -> None:
    """Non-negative least squares from the normal equations, starting at and ending in `mix`."""
    _descend(gram, cross, mix)


@kernel
def stack(
    fits: Array,
    y: Array,
    weight: Array,
    gaps: Array,
    agreement: Array,
    mix: Array,
    gram: Array,
    cross: Array,
    predicted: Array,
) -> float:
    """Weigh the experts in `fits` (folds x experts x samples); return the leftover constant.

    `mix` comes in as the table's weights and leaves as the feature's. `agreement` holds the table's
    mean cross-products of the experts, or zeros before any are known. Fills the other outputs.
    """
    folds, experts, n = fits.shape
    mass, total = np.zeros(folds + 1), np.zeros(folds + 1)
    for i in range(n):
        for f in (i % folds, folds):
            mass[f] += weight[i]
            total[f] += weight[i] * y[i]
    base = np.empty(folds)
    for f in range(folds):
        base[f] = (total[folds] - total[f]) / (mass[folds] - mass[f] + 1e-6)
    for i in range(n):
        f = i % folds
        for a in range(experts):
            own = weight[i] * (fits[f, a, i] - base[f])
            cross[a] += own * (y[i] - base[f])
            for b in range(experts):
                gram[a, b] += own * (fits[f, b, i] - base[f])
    system, target = gram.copy(), cross.copy()
    for a in range(experts):
        for b in range(experts):
            typical = agreement[a, b] if agreement[0, 0] > 0 else gram[a, b] / mass[folds]
            pull = _POOL_WEIGHT * (typical + 1e-3 * (a == b))
            system[a, b] += pull
            target[a] += pull * mix[b]
    _descend(system, target, mix)

    # A gap can use all folds, once the pull of its own pseudo-value is taken out of those that saw
    # it. The average leverage shows in how far they lean towards the values.
    spare, inside = 1.0, np.empty(n)
    for a in range(experts):
        spare -= mix[a]
    rest, lean, misfit = spare * total[folds] / mass[folds], 0.0, 1e-9
    for i in range(n):
        predicted[i], inside[i] = spare * base[i % folds], rest
        for f in range(folds):
            for a in range(experts):
                if f == i % folds:
                    predicted[i] += mix[a] * fits[f, a, i]
                else:
                    inside[i] += mix[a] * fits[f, a, i] / (folds - 1)
        miss = weight[i] * (y[i] - predicted[i])
        lean, misfit = lean + miss * (inside[i] - predicted[i]), misfit + miss * miss
    for i in range(n):
        if gaps[i]:
            leverage = weight[i] * min(max(lean / misfit, 0.0), 0.8)
            left_out = (inside[i] - leverage * y[i]) / (1 - leverage)
            predicted[i] = (predicted[i] + (folds - 1) * left_out) / folds
    return float(rest)


@kernel
def inherited_doubt(doubt: Array, index: Array, coefficients: Array) -> Array:
    """Per sample, the variance that a prediction takes over from its filled neighbours."""
    slopes, out = np.zeros(len(doubt)), np.zeros(doubt.shape[1])
    for f in range(len(index)):
        for a in range(index.shape[1]):
            slopes[index[f, a]] += coefficients[f, a] / len(index)
    for j in index.ravel():
        if slopes[j] != 0:
            square, slopes[j] = slopes[j] ** 2, 0.0
            for i in range(len(out)):
                out[i] += square * doubt[j, i]
    return out
