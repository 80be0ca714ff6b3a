"""Fit one mechanism's detection curve to each feature, by Newton's method."""

import math
from typing import NamedTuple

import numpy as np

from metamend.imputers.mend.likelihood import (
    HARD,
    LEAST_DENSITY,
    LIMIT,
    PARAMETERS,
    Cells,
    Curves,
    ErrorShape,
    FeatureCells,
    gather,
    log_likelihood,
)
from metamend.numerics import Array
from metamend.numerics.compiled import uncounted, uncounted_kernel
from metamend.numerics.lanes import LANES, every, load, total, zero_rows
from metamend.numerics.lanes.matrices import dot

MAX_STEPS = 20
MAX_HALVINGS = 5
TOLERANCE = 0.3
"""A step that would gain under half of TOLERANCE in log posterior is the last, and unchecked."""


@uncounted
def _sum_scores(scores: Array, gradient: Array, curvature: Array) -> None:
    """The curvature is the sum of the cells' squared gradients (Berndt et al. 1974)."""
    for a in range(PARAMETERS):
        sums = every(0)
        for k in range(0, scores.shape[1], LANES):
            sums += load(scores, (a, k))
        gradient[a] = total(sums)
        for b in range(a + 1):
            curvature[a, b] = dot(scores[a], scores[b])


@uncounted
def _newton_step(curvature: Array, gradient: Array, size: int, step: Array) -> None:
    """Solve for the step. The lower triangle of `curvature` becomes its Cholesky factor."""
    for a in range(size):
        for b in range(a + 1):
            value = curvature[a, b]
            for k in range(b):
                value -= curvature[a, k] * curvature[b, k]
            curvature[a, b] = (
                math.sqrt(max(value, LEAST_DENSITY)) if a == b else value / curvature[b, b]
            )
        step[a] = gradient[a]
        for k in range(a):
            step[a] -= curvature[a, k] * step[k]
        step[a] /= curvature[a, a]
    for a in range(size - 1, -1, -1):
        for k in range(a + 1, size):
            step[a] -= curvature[k, a] * step[k]
        step[a] /= curvature[a, a]


class Modes(NamedTuple):
    """What Laplace's approximation needs of each feature's posterior mode."""

    height: Array
    """The log posterior there."""
    width: Array
    """Each parameter's conditional standard deviation. A hard limit lies an exponential distance
    under the lowest observed value, and gets the mean of that distance."""


class _Room(NamedTuple):
    own: FeatureCells
    scores: Array
    gradient: Array
    step: Array
    candidate: Array
    curvature: Array


def fit_curves(
    cells: Cells,
    shape: ErrorShape,
    curves: Curves,
    features: Array,
    prior_mean: Array,
    prior_precision: Array,
) -> Modes:
    """Move the parameters of `features` to their posterior mode, under normal priors."""
    count, samples = cells.value.shape
    modes = Modes(np.full(count, -np.inf), np.ones((count, PARAMETERS)))
    if len(features):
        room = _Room(
            own=FeatureCells(*zero_rows(len(FeatureCells._fields), samples)),
            scores=zero_rows(PARAMETERS, samples),
            gradient=np.empty(PARAMETERS),
            step=np.empty(PARAMETERS),
            candidate=np.empty(PARAMETERS),
            curvature=np.empty((PARAMETERS, PARAMETERS)),
        )
        _climb(cells, shape, curves, features, prior_mean, prior_precision, room, modes)
    return modes


@uncounted_kernel
def _climb(
    cells: Cells,
    shape: ErrorShape,
    curves: Curves,
    features: Array,
    prior_mean: Array,
    prior_precision: Array,
    room: _Room,
    modes: Modes,
) -> None:
    own, scores, gradient, step, candidate, curvature = room
    height, width = modes
    for j in features:
        gather(cells, curves.softness[j], j, own)
        best = curves.parameters[j]
        size = PARAMETERS if curves.softness[j] > HARD else LIMIT
        height[j] = -np.inf
        length = 0.0
        halvings = 0
        for a in range(PARAMETERS):
            step[a] = 0.0
        for _ in range(MAX_STEPS):
            for a in range(PARAMETERS):
                candidate[a] = best[a] + length * step[a]
            value = float(log_likelihood(own, shape, candidate, scores))
            _sum_scores(scores, gradient, curvature)
            for a in range(size):
                off = candidate[a] - prior_mean[j, a]
                value -= 0.5 * prior_precision[j, a] * off * off
                gradient[a] -= prior_precision[j, a] * off
                curvature[a, a] += prior_precision[j, a]
            if not value > height[j]:
                length = length / 3
                halvings = halvings + 1
                if halvings > MAX_HALVINGS:
                    break
                continue
            height[j] = value
            width[j, LIMIT] = 1 / max(gradient[LIMIT], LEAST_DENSITY)
            _newton_step(curvature, gradient, size, step)
            gain = 0.0
            longest = 1.0
            for a in range(size):
                best[a] = candidate[a]
                width[j, a] = 1 / curvature[a, a]
                gain = gain + step[a] * gradient[a]
                longest = max(longest, abs(step[a]))
            if gain < TOLERANCE:
                height[j] += gain / 2
                for a in range(size):
                    best[a] += step[a] / longest
                break
            length = 1 / longest
