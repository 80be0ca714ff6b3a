"""mend's value model: three cross-fitted regressions of each feature on the others.

Neighbours are chosen and fitted without the fold that they then predict, so the held-out errors
are honest enough to weigh the regressions, size the intervals and tell why values are missing.

The kernel fits one feature and fold at a time, with the samples in lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from metamend.imputers.mend.neighbours import LINK_CREDIT, TINY
from metamend.imputers.mend.regression import Regressors, lay_design
from metamend.numerics import Array
from metamend.numerics.compiled import uncounted, uncounted_kernel
from metamend.numerics.lanes import LANES, every, load, number, padded, store, total, zero_rows
from metamend.numerics.lanes.matrices import (
    add_cross_products,
    combination,
    combine,
    dot,
    solve_with_ridge,
)

REGRESSIONS = ("flexible", "ridge", "one slope")
FLEXIBLE, RIDGE, ONE_SLOPE = range(len(REGRESSIONS))
NOISE_FLOOR = 0.02
"""The share of a feature's variance that even a perfect neighbour leaves unexplained."""
RIDGE_VARIANCE = 2 / 3
"""The prior variance of all the ridge's slopes together: most of a feature, but not all."""
STRAY_VARIANCE = 0.3
"""The prior variance that the flexible regression spreads evenly over all features of the table."""
BASIS_VARIANCE = 0.3
"""The prior variance of each radial basis function's coefficient."""
SAMPLES_AT_ONCE = 64
"""Their rows of the design fit in the processor's first cache."""


class SharedPrior(NamedTuple):
    """Prior variances of the shared regressors' coefficients."""

    flexible: Array
    ridge: Array


class CrossFit(NamedTuple):
    """Every regression, fitted without each fold in turn."""

    fitted: Array
    """Features x folds x regressions x samples."""
    coefficients: Array
    """Features x folds x regressions x regressors."""
    relevance: Array
    """Features x folds x neighbours: the weight of each in the distance, which sum to 1."""


class _Room(NamedTuple):
    """The work of one feature and fold."""

    weight: Array
    centred: Array
    """By sample: its weight, and the response less its weighted mean."""
    design: Array
    """Regressors x samples."""
    r: Array
    blur: Array
    """By neighbour: its correlation with the response, and the summed variance of its values."""
    penalty: Array
    """Regressions x regressors."""
    rows: Array
    """Some samples' weighted regressors, and last their response."""
    gram: Array
    factor: Array
    solution: Array


def cross_fit(
    regressors: Regressors,
    prior: SharedPrior,
    index: Array,
    linked: Array,
    response: Array,
    weight: Array,
) -> CrossFit:
    """Fit the regressions. `weight` is features x folds x samples, and 0 in the held-out fold.

    `linked` marks the neighbours that the network vouches for.
    """
    features, folds, count = index.shape
    samples = regressors.samples
    terms = count + len(regressors.shared) + regressors.landmarks.shape[1]
    rows = zero_rows(SAMPLES_AT_ONCE, terms + 1)
    width = rows.shape[1]
    room = _Room(
        weight=zero_rows(1, samples)[0],
        centred=zero_rows(1, samples)[0],
        design=zero_rows(terms, samples),
        r=np.empty(count),
        blur=np.empty(count),
        penalty=zero_rows(len(REGRESSIONS), width),
        rows=rows,
        gram=zero_rows(width, width),
        factor=zero_rows(width + 3, width),
        solution=zero_rows(1, width)[0],
    )
    fit = CrossFit(
        fitted=padded(np.zeros((features, folds, len(REGRESSIONS), samples), np.float32)),
        coefficients=np.zeros((features, folds, len(REGRESSIONS), terms), np.float32),
        relevance=np.empty(index.shape, np.float32),
    )
    _fit_folds(regressors, prior, index, linked, padded(response), padded(weight), room, fit)
    return fit._replace(fitted=fit.fitted[..., :samples])


@uncounted
def _correlate(regressors: Regressors, index: Array, mass: float, room: _Room) -> None:
    """Set `r` and `blur`. An imputed value adds its variance to its neighbour's spread."""
    own = every(0)
    for k in range(0, len(room.weight), LANES):
        own += load(room.weight, k) * load(room.centred, k) * load(room.centred, k)
    for a in range(len(index)):
        sums = squares = cross = blur = every(0)
        for k in range(0, len(room.weight), LANES):
            near = load(regressors.table, (index[a], k))
            weighted = load(room.weight, k) * near
            sums += weighted
            squares += weighted * near
            cross += weighted * load(room.centred, k)
            blur += load(room.weight, k) * load(regressors.variance, (index[a], k))
        room.blur[a] = total(blur)
        spread = total(squares + blur) - total(sums) ** 2 / mass
        room.r[a] = total(cross) / math.sqrt(max(spread * total(own), TINY))


@uncounted
def _set_penalties(
    regressors: Regressors, prior: SharedPrior, linked: Array, relevance: Array, room: _Room
) -> None:
    """Set `relevance`, and each penalty to the noise over its coefficient's prior variance."""
    count = len(linked)
    linear = count + len(regressors.shared)
    credit = LINK_CREDIT / (regressors.samples + LINK_CREDIT)
    signal = room.solution
    noise = 1 + NOISE_FLOOR
    all_signal = 0.0
    all_squares = 0.0
    for a in range(count):
        explained = min(room.r[a] ** 2, 1.0)
        noise = min(noise, 1 + NOISE_FLOOR - explained)
        explained += linked[a] * (1 - explained) * credit
        signal[a] = explained / (1 + NOISE_FLOOR - explained) + TINY
        all_signal += signal[a]
        all_squares += signal[a] ** 2
    flexible = room.penalty[FLEXIBLE]
    ridge = room.penalty[RIDGE]
    for a in range(count):
        relevance[a] = signal[a] ** 2 / all_squares
        flexible[a] = room.blur[a] + noise / (relevance[a] + STRAY_VARIANCE / len(regressors.table))
        ridge[a] = room.blur[a] + noise * all_signal / (RIDGE_VARIANCE * signal[a])
    for a in range(count, linear):
        flexible[a] = noise / prior.flexible[a - count]
        ridge[a] = noise / prior.ridge[a - count]
    for a in range(linear, len(room.design)):
        flexible[a] = noise / BASIS_VARIANCE


@uncounted
def _normal_equations(room: _Room) -> None:
    """The weighted cross-products of the regressors, and in one more column with the response."""
    terms = len(room.design)
    for a in range(len(room.gram)):
        for k in range(0, len(room.gram), LANES):
            store(room.gram, (a, k), 0)
    waiting = 0
    for i in range(len(room.weight)):
        if room.weight[i] > 0:
            root = np.sqrt(room.weight[i])
            row = room.rows[waiting]
            for a in range(terms):
                row[a] = root * number(room.design, (a, i))
            row[terms] = root * room.centred[i]
            waiting += 1
        if waiting == len(room.rows) or i == len(room.weight) - 1:
            add_cross_products(room.rows, waiting, terms + 1, room.gram)
            waiting = 0


@uncounted
def _one_slope(relevance: Array, mass: float, room: _Room, out: Array) -> None:
    """Regress on a single score: the neighbours' sum, each signed and weighed by its relevance."""
    count = len(relevance)
    square = 0.0
    for a in range(count):
        out[a] = relevance[a] * np.sign(room.r[a])
        square += out[a] ** 2 * room.blur[a]
    sums = squares = cross = every(0)
    for k in range(0, len(room.weight), LANES):
        score = combination(out, room.design, 0, count, k)
        weighted = load(room.weight, k) * score
        sums += weighted
        squares += weighted * score
        cross += weighted * load(room.centred, k)
    centre = total(sums) / mass
    slope = total(cross) / max(square + total(squares) - mass * centre**2, 0.1)
    for a in range(count):
        out[a] *= slope
    out[count] = -slope * centre


@uncounted_kernel
def _fit_folds(
    regressors: Regressors,
    prior: SharedPrior,
    index: Array,
    linked: Array,
    response: Array,
    weight: Array,
    room: _Room,
    fit: CrossFit,
) -> None:
    count = index.shape[2]
    terms = len(room.design)
    for f in range(len(index)):
        for fold in range(index.shape[1]):
            weights = every(0)
            for k in range(0, len(room.weight), LANES):
                store(room.weight, k, load(weight, (f, fold, k)))
                weights += load(room.weight, k)
            mass = total(weights) + TINY
            mean = dot(room.weight, response[f]) / mass
            for k in range(0, len(room.weight), LANES):
                store(room.centred, k, load(response, (f, k)) - mean)

            relevance = fit.relevance[f, fold]
            coefficients = fit.coefficients[f, fold]
            _correlate(regressors, index[f, fold], mass, room)
            _set_penalties(regressors, prior, linked[f, fold], relevance, room)
            lay_design(regressors, index[f, fold], relevance, room.solution, room.design)
            _normal_equations(room)
            for which in (FLEXIBLE, RIDGE):
                size = terms if which == FLEXIBLE else count + len(regressors.shared)
                penalty = room.penalty[which]
                solve_with_ridge(room.gram, penalty, size, terms, room.factor, room.solution)
                for a in range(size):
                    coefficients[which, a] = room.solution[a]
            _one_slope(relevance, mass, room, coefficients[ONE_SLOPE])
            for which in range(len(coefficients)):
                coefficients[which, count] += mean
                combine(coefficients[which], room.design, 0, terms, fit.fitted[f, fold, which])
