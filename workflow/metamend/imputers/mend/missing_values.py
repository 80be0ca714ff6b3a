"""The posterior of each missing value under one mechanism's fitted curve, compiled."""

import math
from typing import NamedTuple

import numpy as np

from metamend.imputers.mend.likelihood import (
    HARD,
    INTERCEPT,
    LIMIT,
    LOG_SCALE,
    LOSS_LOGIT,
    SLOPE,
    Cells,
    Curves,
    ErrorShape,
    curve_at,
)
from metamend.numerics import Array
from metamend.numerics.compiled import uncounted, uncounted_kernel
from metamend.numerics.lanes.functions import ROOT_2PI

GRID_POINTS = 40
GRID_REACH = 4.5
"""A missing value's density is summed on this many points, up to this many sd either side of its
mean."""
UNDERFLOW = 1e-100


class MissingMoments(NamedTuple):
    """Features x samples: each missing value's posterior, and what was expected before it went
    missing."""

    mean: Array
    square: Array
    censored: Array
    prior_mean: Array
    prior_variance: Array


@uncounted
def _cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@uncounted_kernel
def add_missing_moments(
    cells: Cells, shape: ErrorShape, curves: Curves, probability: Array, out: MissingMoments
) -> None:
    """Add one mechanism's moments of the missing values to `out`, weighted by its `probability`."""
    for j in range(len(probability)):
        at = curves.parameters[j]
        share = probability[j]
        scale = math.exp(at[LOG_SCALE])
        usual_odds = math.exp(at[LOSS_LOGIT])
        for i in range(cells.value.shape[1] if share > 0 else 0):
            centre = cells.dilution[j, i] + at[INTERCEPT] + at[SLOPE] * cells.predicted[j, i]
            own_scale = scale * math.sqrt(cells.spread[j, i])
            out.prior_mean[j, i] += share * centre
            out.prior_variance[j, i] += share * (own_scale**2 + cells.inherited[j, i])
            if not np.isnan(cells.value[j, i]):
                continue
            odds = (
                0.0
                if cells.marked[j, i]
                else usual_odds * cells.loss_odds[j, i] + cells.replicate_odds[j, i]
            )
            limit, softness = curve_at(
                at[LIMIT],
                curves.softness[j],
                cells.cut_off[j, i],
                cells.marked[j, i],
                cells.known_limit[j, i],
            )
            censored = 0.0
            first = 0.0
            second = 0.0
            for c in range(len(shape.weight)):
                mean = centre + own_scale * shape.mean[c]
                variance = (own_scale * shape.sd[c]) ** 2 + cells.inherited[j, i]
                first += shape.weight[c] * odds * mean
                second += shape.weight[c] * odds * (mean * mean + variance)
                if softness < HARD:
                    continue
                # The moments of an extended skew normal (Azzalini 2014, section 2.2).
                reach = math.sqrt(variance + softness**2)
                z = (limit - mean) / reach
                below = max(_cdf(z), UNDERFLOW)
                mills = (
                    math.exp(-0.5 * z * z) / (ROOT_2PI * below) if below > UNDERFLOW else -z - 1 / z
                )
                low = mean - variance / reach * mills
                narrow = variance * max(1 - variance / reach**2 * mills * (mills + z), 0.0)
                censored += shape.weight[c] * below
                first += shape.weight[c] * below * low
                second += shape.weight[c] * below * (low * low + narrow)
            out.mean[j, i] += share * first / (odds + censored)
            out.square[j, i] += share * second / (odds + censored)
            out.censored[j, i] += share * censored / (odds + censored)


@uncounted_kernel
def add_missing_masses(
    cells: Cells,
    shape: ErrorShape,
    curves: Curves,
    probability: Array,
    start: Array,
    step: Array,
    part: Array,
    out: Array,
) -> None:
    """Add one mechanism's posterior to `out`: missing values, row by row, x bins `step` wide.

    `part` is room for one missing value's bins.
    """
    cell = -1
    for j in range(len(probability)):
        at = curves.parameters[j]
        for i in range(cells.value.shape[1]):
            if not np.isnan(cells.value[j, i]):
                continue
            cell += 1
            if probability[j] == 0:
                continue
            centre = cells.dilution[j, i] + at[INTERCEPT] + at[SLOPE] * cells.predicted[j, i]
            own_scale = math.exp(at[LOG_SCALE]) * math.sqrt(cells.spread[j, i])
            odds = math.exp(at[LOSS_LOGIT]) * cells.loss_odds[j, i] + cells.replicate_odds[j, i]
            odds = 0.0 if cells.marked[j, i] else odds
            limit, softness = curve_at(
                at[LIMIT],
                curves.softness[j],
                cells.cut_off[j, i],
                cells.marked[j, i],
                cells.known_limit[j, i],
            )
            for t in range(GRID_POINTS):
                part[t] = UNDERFLOW
            for c in range(len(shape.weight)):
                sd = math.sqrt((own_scale * shape.sd[c]) ** 2 + cells.inherited[j, i])
                sd = max(sd, step[cell] / 2)
                z = (start[cell] + step[cell] / 2 - centre - own_scale * shape.mean[c]) / sd
                for t in range(GRID_POINTS):
                    part[t] += (
                        shape.weight[c] / sd * math.exp(-0.5 * (z + t * step[cell] / sd) ** 2)
                    )
            mass = 0.0
            for t in range(GRID_POINTS):
                under = limit - start[cell] - (t + 0.5) * step[cell]
                if softness == HARD:
                    part[t] *= odds + min(max(under / step[cell] + 0.5, UNDERFLOW), 1.0)
                elif softness > HARD:
                    part[t] *= odds + max(_cdf(under / softness), UNDERFLOW)
                mass += part[t]
            for t in range(GRID_POINTS):
                out[cell, t] += probability[j] * part[t] / mass
