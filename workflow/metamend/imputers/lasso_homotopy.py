"""The exact, piecewise linear solution paths of a lasso and of its folds.

Coordinate descent crawls at small penalties on correlated features; the homotopy does not. Fit 0 is
on all rows; fit f > 0 leaves out fold f. They share each cross-product that they need.

A variable enters or leaves by one sweep of the correlation matrix (Goodnight 1979), which is a
change of rank one. Only those changes are kept, so a step reads one short row per earlier step.
A held-out sample's residual changes just as the gradient of a variable that never enters, so each
row has the variables first and those samples after them.

Single precision moves the predictions by under 0.01 sd.
"""

from typing import NamedTuple

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import helper, uncounted
from metamend.numerics.lanes import (
    LANES,
    counting,
    empty_rows,
    every,
    first,
    lane,
    largest,
    load,
    maximum,
    number,
    sqrt,
    store,
    where,
    zero_rows,
)
from metamend.numerics.lanes.matrices import add_multiple, combine, dot

LEAST_VARIANCE = 1e-6
LEAST_PIVOT = 1e-5
"""A variable with less of its variance left is a copy of what is in the model already."""
LEAST_SLOPE = 1e-5
FAR = 1e30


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
    """For each place, a row per fit: the variable's mean products with all others."""
    weights: Array
    """Room for the weights of a combination."""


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
    changing: Array
    distance: Array
    """The variable that enters or leaves next, and how far the penalty falls until then."""
    swept: Array
    sweeps: Array
    pivots: Array
    """How many sweeps were made, the column of each, and its inverse pivot."""


@uncounted
def _held_out(data: Folds, fit: int) -> tuple[int, int]:
    return data.edges[max(fit - 1, 0)], data.edges[fit]


@uncounted
def _fold_means(data: Folds, rows: Array, out: Array) -> None:
    """out[f] = the mean of weights[i] * rows[i] over the samples of fit f."""
    for fit in range(1, len(out)):
        combine(data.weights, rows, data.edges[fit - 1], data.edges[fit], out[fit])
    for k in range(0, rows.shape[1], LANES):
        whole = every(0)
        for fit in range(1, len(out)):
            whole += load(out, (fit, k))
        store(out, (0, k), whole * data.share[0])
        for fit in range(1, len(out)):
            store(out, (fit, k), (whole - load(out, (fit, k))) * number(data.share, fit))


@uncounted
def _add_correlations(data: Folds, fit: int, j: int, column: Array) -> None:
    """Those of variable j with the others, and then its standardised held-out values."""
    fits, width = data.centre.shape
    is_new = data.slot[j] < 0
    if is_new:
        data.slot[j] = data.slots[0]
        data.slots[0] += 1
    products = data.products[data.slot[j] * fits : (data.slot[j] + 1) * fits]
    if is_new:
        for i in range(len(data.rows)):
            data.weights[i] = number(data.rows, (i, j))
        _fold_means(data, data.rows, products)
    mean = data.centre[fit, j]
    scale = data.scale[fit, j]
    for k in range(0, width, LANES):
        covariance = load(products, (fit, k)) - mean * load(data.centre, (fit, k))
        store(column, k, load(column, k) + covariance * scale * load(data.scale, (fit, k)))
    start, stop = _held_out(data, fit)
    for i in range(start, stop):
        column[width + i - start] += (number(data.rows, (i, j)) - mean) * scale


@uncounted
def _find_change(paths: Paths, fit: int, width: int) -> None:
    """Set `changing` and `distance`.

    A variable enters when its gradient meets the penalty from either side, and leaves when its
    coefficient is 0. Each distance is a way over a speed, and a lane keeps its least as that pair.
    """
    level = paths.level[fit]
    may_enter = 0 if paths.vacant[fit] > 0 else FAR
    way = every(FAR)
    speed = every(1)
    place = every(0)
    for k in range(0, width, LANES):
        state = load(paths.state, (fit, k))
        slope = load(paths.slope, (fit, k))
        sign = load(paths.sign, (fit, k))
        free = load(paths.free, (fit, k)) > may_enter
        # The gradient meets the side on which it would end at a penalty of 0.
        side = where(state > level * slope, 1, -1)
        own_way = where(free, maximum(level - side * state, 0), abs(state))
        own_speed = where(free, 1 - side * slope, sign * slope)
        sooner = (own_speed > where(free, LEAST_SLOPE, 0)) & (own_way * speed < way * own_speed)
        way = where(sooner, own_way, way)
        speed = where(sooner, own_speed, speed)
        place = where(sooner, counting(k), place)
    nearness = -way / speed
    nearest = largest(nearness)
    paths.distance[fit] = -nearest
    paths.changing[fit] = lane(place, first(nearness == nearest) % LANES)


@uncounted
def _change(data: Folds, paths: Paths, fit: int) -> None:
    """Go to where the next variable enters or leaves, and sweep it."""
    j = paths.changing[fit]
    state = paths.state[fit]
    slope = paths.slope[fit]
    sign = paths.sign[fit]
    add_multiple(state, -paths.distance[fit], slope)
    paths.level[fit] -= paths.distance[fit]

    done = paths.swept[fit]
    sweeps = paths.sweeps[fit * paths.pivots.shape[1] :]
    column = sweeps[done]
    for t in range(done):
        data.weights[t] = -number(sweeps, (t, j)) * paths.pivots[fit, t]
    combine(data.weights, sweeps, 0, done, column)
    _add_correlations(data, fit, j, column)
    leaves = sign[j] != 0
    column[j] -= 2 * leaves
    pivot = column[j]
    # One that leaves without a step is rounding's doing, and would come back for ever.
    paths.free[fit, j] = leaves and paths.distance[fit] > 1e-6 * paths.level[fit]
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
            _find_change(paths, fit, width)
        if paths.level[fit] - paths.distance[fit] <= penalty:
            break
        no_slot = (data.slots[0] + 1) * len(paths.level) > len(data.products)
        if paths.swept[fit] == room or no_slot:
            return False
        _change(data, paths, fit)
        paths.changing[fit] = -1
    return True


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
        products=empty_rows((min(width, 2 * room) + 1) * fits, width),
        weights=empty_rows(1, max(n, room))[0],
    )
    paths = Paths(
        level=np.zeros(fits),
        state=zero_rows(fits, length),
        slope=zero_rows(fits, length),
        sign=zero_rows(fits, length),
        free=empty_rows(fits, width),
        vacant=np.zeros(fits, np.int64),
        changing=np.full(fits, -1),
        distance=np.zeros(fits),
        swept=np.zeros(fits, np.int64),
        sweeps=empty_rows(fits * room, length),
        pivots=empty_rows(fits, room),
    )
    squares = empty_rows(n, width)
    for i in range(n):
        for k in range(0, width, LANES):
            store(squares, (i, k), load(rows, (i, k)) * load(rows, (i, k)))
    data.weights.fill(1)
    _fold_means(data, rows, data.centre)
    _fold_means(data, squares, data.scale)
    for i in range(n):
        data.weights[i] = y[i]
    _fold_means(data, rows, paths.state)
    for fit in range(fits):
        start, stop = _held_out(data, fit)
        y_mean = (y.sum() - y[start:stop].sum()) * share[fit]
        top = every(0)
        for k in range(0, width, LANES):
            centre = load(data.centre, (fit, k))
            variance = load(data.scale, (fit, k)) - centre * centre
            scale = where(variance > LEAST_VARIANCE, 1 / sqrt(maximum(variance, LEAST_VARIANCE)), 0)
            gradient = (load(paths.state, (fit, k)) - centre * y_mean) * scale
            store(data.scale, (fit, k), scale)
            store(paths.free, (fit, k), where(scale > 0, 1, 0))
            store(paths.state, (fit, k), gradient)
            top = maximum(top, abs(gradient))
        for i in range(start, stop):
            paths.state[fit, width + i - start] = y[i] - y_mean
        paths.level[fit] = largest(top)
        paths.vacant[fit] = n - stop + start - 1
    return data, paths
