"""The exact, piecewise linear solution paths of a lasso and of its folds.

Coordinate descent crawls at small penalties on correlated features; the homotopy does not. Fit 0 is
on all rows; fit f > 0 leaves out fold f. They share each cross-product that they need.

A variable enters or leaves by one sweep of the correlation matrix (Goodnight 1979), which is a
change of rank one. Only those changes are kept, so a step reads one short row per earlier step.
A held-out sample's residual changes just as the gradient of a variable that never enters, so each
row has the variables first and those samples after them.

Reading those rows takes most of the time. So each reading serves the few variables that are nearest
to a change, most of which then do come next.

Single precision moves the predictions by under 0.01 sd.
"""

from typing import NamedTuple

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import helper, uncounted
from metamend.numerics.lanes import (
    LANES,
    empty_rows,
    every,
    first,
    largest,
    load,
    maximum,
    minimum,
    number,
    sqrt,
    store,
    where,
    zero_rows,
)
from metamend.numerics.lanes.matrices import TILE, add_multiple, combine, combine_tile, dot

LEAST_VARIANCE = 1e-6
LEAST_PIVOT = 1e-5
"""A variable with less of its variance left is a copy of what is in the model already."""
LEAST_SLOPE = 1e-5
FAR = 1e30
PLAIN, WITH_Y = 0, 1
"""The two weightings whose means start the paths."""


class Folds(NamedTuple):
    """The training samples. `centre` and `scale` have a row for each fit."""

    rows: Array
    """Samples x variables, fold after fold."""
    edges: Array
    """Where each fold starts and ends."""
    share: Array
    """One over each fit's number of samples."""
    centre: Array
    scale: Array
    """The inverse sd, or 0 for a constant."""
    slot: Array
    """For each variable, its place in `products` once it has one, and else -1."""
    slots: Array
    """How many are taken."""
    products: Array
    """Fits x places x variables: the mean products of a variable with all others."""
    weights: Array
    """Room for the weights of TILE combinations."""


class Paths(NamedTuple):
    """Where each fit stands."""

    level: Array
    """The penalty."""
    state: Array
    """A variable's coefficient while it is in the model, and else its gradient."""
    slope: Array
    """What the state falls by as the penalty does."""
    sign: Array
    """That of the coefficient; 0 outside the model."""
    free: Array
    """1 for the variables that may enter."""
    vacant: Array
    """How many more the samples can determine."""
    distances: Array
    """How far the penalty would have to fall for each variable to enter or leave."""
    changing: Array
    """The variable that does so next, or -1 if that is yet to be found."""
    swept: Array
    sweeps: Array
    pivots: Array
    """How many sweeps were made, the column of each, and its inverse pivot."""
    expected: Array
    expected_at: Array
    expected_columns: Array
    """TILE variables that were near a change after so many sweeps, and what those did to them."""


@uncounted
def _held_out(data: Folds, fit: int) -> tuple[int, int]:
    return data.edges[max(fit - 1, 0)], data.edges[fit]


@uncounted
def _fold_means(data: Folds, rows: Array, out: Array, slot: int) -> None:
    """out[f, slot + r] = the mean of weights[r, i] * rows[i] over the samples of fit f."""
    for fit in range(1, len(out)):
        combine_tile(data.weights, rows, data.edges[fit - 1], data.edges[fit], out[fit, slot:])
    for place in range(slot, slot + TILE):
        for k in range(0, rows.shape[1], LANES):
            whole = every(0)
            for fit in range(1, len(out)):
                whole += load(out, (fit, place, k))
            store(out, (0, place, k), whole * data.share[0])
            for fit in range(1, len(out)):
                rest = whole - load(out, (fit, place, k))
                store(out, (fit, place, k), rest * number(data.share, fit))


@uncounted
def _nearest(distances: Array) -> int:
    """Return the place of the least."""
    least = every(FAR)
    for k in range(0, len(distances), LANES):
        least = minimum(load(distances, k), least)
    distance = -largest(-least)
    for k in range(0, len(distances), LANES):
        place = first(load(distances, k) == distance)
        if place < LANES:
            return k + place
    return 0


@uncounted
def _add_products(data: Folds, distances: Array) -> None:
    """Work out the `products` of the TILE nearest variables that have none."""
    waiting = data.products[0, data.slots[0]]  # It is free until they are written there.
    for j in range(len(distances)):
        waiting[j] = distances[j] if data.slot[j] < 0 else FAR
    for r in range(TILE):
        j = _nearest(waiting)
        waiting[j] = FAR
        data.slot[j] = data.slots[0] + r
        for i in range(len(data.rows)):
            data.weights[r, i] = number(data.rows, (i, j))
    _fold_means(data, data.rows, data.products, data.slots[0])
    data.slots[0] += TILE


@uncounted
def _add_correlations(data: Folds, fit: int, j: int, column: Array) -> None:
    """Those of variable j with the others, and then its standardised held-out values."""
    width = data.rows.shape[1]
    products = data.products[fit, data.slot[j]]
    mean = data.centre[fit, j]
    scale = data.scale[fit, j]
    for k in range(0, width, LANES):
        covariance = load(products, k) - mean * load(data.centre, (fit, k))
        store(column, k, load(column, k) + covariance * scale * load(data.scale, (fit, k)))
    start, stop = _held_out(data, fit)
    for i in range(start, stop):
        column[width + i - start] += (number(data.rows, (i, j)) - mean) * scale


@uncounted
def _set_distances(paths: Paths, fit: int) -> None:
    """Each is a way over a speed.

    A variable enters when its gradient meets the penalty from either side, and leaves when its
    coefficient is 0.
    """
    level = paths.level[fit]
    may_enter = 0 if paths.vacant[fit] > 0 else FAR
    for k in range(0, paths.distances.shape[1], LANES):
        state = load(paths.state, (fit, k))
        slope = load(paths.slope, (fit, k))
        sign = load(paths.sign, (fit, k))
        free = load(paths.free, (fit, k)) > may_enter
        # The gradient meets the side on which it would end at a penalty of 0.
        side = where(state > level * slope, 1, -1)
        way = where(free, maximum(level - side * state, 0), abs(state))
        speed = where(free, 1 - side * slope, sign * slope)
        nears = speed > where(free, LEAST_SLOPE, 0)
        store(paths.distances, (fit, k), where(nears, way / where(nears, speed, 1), FAR))


@uncounted
def _weigh_sweeps(paths: Paths, fit: int, j: int, start: int, weights: Array) -> None:
    """Write what each sweep from `start` on adds of its own column to that of variable j."""
    for t in range(start, paths.swept[fit]):
        weights[t] = -number(paths.sweeps, (fit, t, j)) * number(paths.pivots, (fit, t))


@uncounted
def _place_among_expected(data: Folds, paths: Paths, fit: int) -> int:
    """Find the changing variable there. If it is not, expect it and the next nearest instead."""
    for r in range(TILE):
        if paths.expected[fit, r] == paths.changing[fit]:
            return r
    for r in range(TILE):
        j = paths.expected[fit, r] = _nearest(paths.distances[fit])
        paths.distances[fit, j] = FAR
        _weigh_sweeps(paths, fit, j, 0, data.weights[r])
    done = paths.expected_at[fit] = paths.swept[fit]
    combine_tile(data.weights, paths.sweeps[fit], 0, done, paths.expected_columns[fit])
    return 0


@uncounted
def _change(data: Folds, paths: Paths, fit: int) -> None:
    """Go to where the next variable enters or leaves, and sweep it."""
    j = paths.changing[fit]
    distance = paths.distances[fit, j]
    state = paths.state[fit]
    slope = paths.slope[fit]
    sign = paths.sign[fit]
    add_multiple(state, -distance, slope)
    paths.level[fit] -= distance

    if data.slot[j] < 0:
        _add_products(data, paths.distances[fit])
    place = _place_among_expected(data, paths, fit)
    done = paths.swept[fit]
    column = paths.sweeps[fit, done]
    _weigh_sweeps(paths, fit, j, paths.expected_at[fit], data.weights[0])
    combine(data.weights[0], paths.sweeps[fit], paths.expected_at[fit], done, column)
    add_multiple(column, 1, paths.expected_columns[fit, place])
    _add_correlations(data, fit, j, column)
    leaves = sign[j] != 0
    column[j] -= 2 * leaves
    pivot = column[j]
    # One that leaves without a step is rounding's doing, and would come back for ever.
    paths.free[fit, j] = leaves and distance > 1e-6 * paths.level[fit]
    if not leaves and pivot < LEAST_PIVOT:
        return
    way = -1 if leaves else 1
    before = sign[j]
    sign[j] = 0 if leaves else np.sign(state[j])
    state[j] = before * paths.level[fit]
    add_multiple(slope, sign[j] - before, column)
    column[j] -= way
    add_multiple(slope, -dot(column, sign) / pivot, column)
    slope[j] -= 2 * sign[j]
    paths.pivots[fit, done] = 1 / pivot
    paths.swept[fit] += 1
    paths.vacant[fit] -= way


@uncounted
def descend(data: Folds, paths: Paths, fit: int, penalty: float) -> bool:
    """Make every change down to the penalty; False if there is no room for more sweeps."""
    width = data.rows.shape[1]
    room = paths.pivots.shape[1]
    for _ in range(room + width):
        if paths.changing[fit] < 0:
            _set_distances(paths, fit)
            paths.changing[fit] = _nearest(paths.distances[fit])
        if paths.level[fit] - paths.distances[fit, paths.changing[fit]] <= penalty:
            break
        if paths.swept[fit] == room or data.slots[0] + TILE > data.products.shape[1]:
            return False
        _change(data, paths, fit)
        paths.changing[fit] = -1
    return True


@helper
def _by_fit(fits: int, count: int, length: int) -> Array:
    """Room for `count` rows of each fit."""
    rows = empty_rows(fits * count, length)
    return rows.reshape(fits, count, rows.shape[1])


@helper
def start_paths(rows: Array, y: Array, fits: int, room: int) -> tuple[Folds, Paths]:
    """Every fit with no variable in it, at the penalty where its first enters."""
    n, width = rows.shape
    edges = np.empty(fits, np.int64)
    share = np.empty(fits, np.float32)
    for fit in range(fits):
        edges[fit] = fit * n // (fits - 1)
        share[fit] = 1 / (n - edges[fit] + edges[max(fit - 1, 0)])
    length = width + n // (fits - 1) + 1
    data = Folds(
        rows=rows,
        edges=edges,
        share=share,
        centre=empty_rows(fits, width),
        scale=empty_rows(fits, width),
        slot=np.full(width, -1),
        slots=np.zeros(1, np.int64),
        products=_by_fit(fits, min(width, 2 * room) + 2 * TILE, width),
        weights=zero_rows(TILE, max(n, room)),
    )
    paths = Paths(
        level=np.zeros(fits),
        state=zero_rows(fits, length),
        slope=zero_rows(fits, length),
        sign=zero_rows(fits, length),
        free=empty_rows(fits, width),
        vacant=np.zeros(fits, np.int64),
        distances=empty_rows(fits, width),
        changing=np.full(fits, -1),
        swept=np.zeros(fits, np.int64),
        sweeps=_by_fit(fits, room, length),
        pivots=empty_rows(fits, room),
        expected=np.full((fits, TILE), -1),
        expected_at=np.zeros(fits, np.int64),
        expected_columns=_by_fit(fits, TILE, length),
    )
    squares = empty_rows(n, width)
    for i in range(n):
        for k in range(0, width, LANES):
            store(squares, (i, k), load(rows, (i, k)) * load(rows, (i, k)))
    for i in range(n):
        data.weights[PLAIN, i] = 1
        data.weights[WITH_Y, i] = y[i]
    means = _by_fit(fits, TILE, width)
    mean_squares = _by_fit(fits, TILE, width)
    _fold_means(data, rows, means, 0)
    _fold_means(data, squares, mean_squares, 0)
    for fit in range(fits):
        start, stop = _held_out(data, fit)
        y_mean = (y.sum() - y[start:stop].sum()) * share[fit]
        top = every(0)
        for k in range(0, width, LANES):
            centre = load(means, (fit, PLAIN, k))
            variance = load(mean_squares, (fit, PLAIN, k)) - centre * centre
            scale = where(variance > LEAST_VARIANCE, 1 / sqrt(maximum(variance, LEAST_VARIANCE)), 0)
            gradient = (load(means, (fit, WITH_Y, k)) - centre * y_mean) * scale
            store(data.centre, (fit, k), centre)
            store(data.scale, (fit, k), scale)
            store(paths.free, (fit, k), where(scale > 0, 1, 0))
            store(paths.state, (fit, k), gradient)
            top = maximum(top, abs(gradient))
        for i in range(start, stop):
            paths.state[fit, width + i - start] = y[i] - y_mean
        paths.level[fit] = largest(top)
        paths.vacant[fit] = n - stop + start - 1
    return data, paths
