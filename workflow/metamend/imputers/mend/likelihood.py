"""The selection model of one feature, compiled. `log_likelihood` derives it.

Given a held-out prediction m and the sample's dilution, a value is

    x = dilution + intercept + slope * m + error,

where the error is a mixture of normals, and it goes missing with probability

    P(missing | x) = loss + (1 - loss) Phi((limit - x) / softness).

Each mechanism is fitted with its own parameters, so that none wins just because the missing values
were imputed under it. Everything is in units of the feature's standard deviation.
"""

import math
from typing import NamedTuple

import numpy as np

from metamend.numerics import Array
from metamend.numerics.compiled import uncounted
from metamend.numerics.lanes import LANES, every, first, load, sqrt, store, total, where
from metamend.numerics.lanes.functions import log, normal_cdf, normal_pdf

PARAMETERS = 5
INTERCEPT, SLOPE, LOG_SCALE, LOSS_LOGIT, LIMIT = range(PARAMETERS)
NO_LIMIT = -1.0
HARD = 0.0
"""Values of the softness that stand for no limit, and for a cut-off at the lowest observed
value."""
SLIP = 1e-3
"""One observed value in a thousand slips under any limit, so that no outlier can pin the limit
down."""
CERTAIN = 4.5
"""Beyond this z-score, Phi is 1 to within 1e-5."""
LEAST_DENSITY = 1e-30
"""Of a cell. It keeps the logarithm finite in single precision."""


class Cells(NamedTuple):
    """Features x samples: what is known of each cell before the detection model is applied."""

    value: Array
    """The observed value, or NaN where missing."""
    dilution: Array
    predicted: Array
    spread: Array
    """The error's variance here, relative to the feature's usual one."""
    inherited: Array
    """The variance that imputed neighbours add."""
    loss_odds: Array
    """The odds of a random loss here, relative to the feature's usual odds."""
    replicate_odds: Array
    """What observed values in the specimen's other injections add to those odds."""
    marked: Array
    """Whether the file says that this missing value is under a limit."""
    known_limit: Array
    """That limit, or NaN if the file does not give it."""
    cut_off: Array
    """Where a hard limit lies: at the lowest observed value."""
    batch_cut_off: Array
    batch_missing_share: Array
    """At a missing value, the share of its batch that lacks the feature."""
    absent_level: Array
    """The most that is expected of an absent compound: the cut-off, or less in a stored imputer."""
    total_mean: Array
    total_variance: Array
    """Of each feature's observed values."""


class ErrorShape(NamedTuple):
    """The normals of the errors' mixture."""

    weight: Array
    mean: Array
    sd: Array


class Curves(NamedTuple):
    """One mechanism's detection curve for each feature."""

    softness: Array
    parameters: Array
    """Features x PARAMETERS."""


class FeatureCells(NamedTuple):
    """One feature's Cells under one mechanism, in lanes. The first three hold 1 or 0."""

    seen: Array
    missing: Array
    may_be_lost: Array
    """Missing, and not marked as under a limit."""
    value: Array
    dilution: Array
    predicted: Array
    spread: Array
    inherited: Array
    loss_odds: Array
    replicate_odds: Array
    softness: Array
    hard_limit: Array
    """Where the limit lies if that softness is HARD."""


@uncounted
def curve_at(
    limit: float, softness: float, cut_off: float, marked: bool, known: float
) -> tuple[float, float]:
    """The limit and softness that apply to a cell. What the file says overrules the mechanism."""
    if marked and not np.isnan(known):
        return known, HARD
    if softness == HARD or (marked and softness < HARD):
        return cut_off, HARD
    return limit, softness


@uncounted
def gather(cells: Cells, softness: float, j: int, own: FeatureCells) -> None:
    """Copy feature j's cells."""
    for i in range(cells.value.shape[1]):
        is_missing = np.isnan(cells.value[j, i])
        own.seen[i] = not is_missing
        own.missing[i] = is_missing
        own.may_be_lost[i] = is_missing and not cells.marked[j, i]
        own.value[i] = 0 if is_missing else cells.value[j, i]
        own.dilution[i] = cells.dilution[j, i]
        own.predicted[i] = cells.predicted[j, i]
        own.spread[i] = cells.spread[j, i]
        own.inherited[i] = cells.inherited[j, i]
        own.loss_odds[i] = cells.loss_odds[j, i]
        own.replicate_odds[i] = cells.replicate_odds[j, i]
        own.hard_limit[i], own.softness[i] = curve_at(
            0.0, softness, cells.cut_off[j, i], cells.marked[j, i], cells.known_limit[j, i]
        )


@uncounted
def log_likelihood(cells: FeatureCells, shape: ErrorShape, at: Array, scores: Array) -> float:
    """A feature's log likelihood `at` these parameters. `scores` gets each cell's gradient.

    Write the loss as o / (1 + o), where o = exp(LOSS_LOGIT) times the sample's relative odds. Then

        P(missing | x) = (o + Phi((limit - x) / softness)) / (1 + o),

    and every cell's likelihood is a density D over (1 + o). The error is a mixture of normals with
    weights w. With s = exp(LOG_SCALE) times the root of the cell's spread, a component has the
    mean m = centre + s * mean and the variance v = (s * sd)^2 + inherited.

    An observed value x was not lost, and lay over the limit. With z = (x - m) / sqrt(v) and
    u = (x - limit) / softness,

        D = sum(h) * (Phi(u) + SLIP) / (1 + SLIP),   where h = w phi(z) / sqrt(v).

    For a missing value x is integrated out. A normal averaged over Phi is Phi again, with the
    variances added. So v gains softness^2, z = (limit - m) / sqrt(v), and

        D = o + replicate odds + sum(w Phi(z)).

    The odds are left out where the file marks the cell as under a limit.

    For the gradient, z falls by 1 / sqrt(v) for each unit of m. A unit of LOG_SCALE adds
    s * mean to m and 2 (s * sd)^2 to v. Each component's term of D therefore changes by

                       observed                                     missing
        by m           g = h z / sqrt(v)                            g = -h
        by LOG_SCALE   g * stretch - h (s * sd)^2 / v               g * stretch

    with stretch = s * mean + z (s * sd)^2 / sqrt(v). Divided by D, these are the derivatives of
    log D. m rises by 1 with the INTERCEPT, and by the prediction with the SLOPE. The rest are

        by LIMIT       -phi(u) / (softness (Phi(u) + SLIP))         minus the derivative by m
        by LOSS_LOGIT  -o / (1 + o)                                 o / D - o / (1 + o)
    """
    scale = math.exp(at[LOG_SCALE])
    usual_odds = math.exp(at[LOSS_LOGIT])
    logs = every(0)
    for k in range(0, len(cells.value), LANES):
        missing = load(cells.missing, k) > 0
        seen = load(cells.seen, k) > 0
        value = load(cells.value, k)
        predicted = load(cells.predicted, k)
        odds = usual_odds * load(cells.loss_odds, k)
        own_scale = scale * sqrt(load(cells.spread, k))
        softness = load(cells.softness, k)
        limit = where(softness == HARD, load(cells.hard_limit, k), at[LIMIT])
        centre = load(cells.dilution, k) + at[INTERCEPT] + at[SLOPE] * predicted
        # A lane that holds no cell gets a variance too, and is left out at the end.
        other_variance = load(cells.inherited, k) + where(seen, 0, softness * softness)
        other_variance += where(seen | missing, 0, 1)
        density = by_mean = by_scale = every(0)
        for c in range(len(shape.weight)):
            weight = where(seen | (softness >= HARD), shape.weight[c], 0)
            own_variance = own_scale * own_scale * shape.sd[c] ** 2
            offset = own_scale * shape.mean[c]
            inverse_sd = 1 / sqrt(own_variance + other_variance)
            z = (where(missing, limit, value) - centre - offset) * inverse_sd
            phi = normal_pdf(z)
            height = weight * phi * inverse_sd
            slope = where(missing, -height, height * z * inverse_sd)
            stretch = offset + z * own_variance * inverse_sd
            flattening = where(missing, 0, height * own_variance * inverse_sd * inverse_sd)
            density = density + where(missing, weight * normal_cdf(z, phi), height)
            by_mean = by_mean + slope
            by_scale = by_scale + slope * stretch - flattening
        may_be_lost = load(cells.may_be_lost, k)
        density = density + may_be_lost * (odds + load(cells.replicate_odds, k)) + LEAST_DENSITY
        share = where(seen | missing, 1 / density, 0)
        by_limit = -by_mean * share * load(cells.missing, k)
        faint = seen & (softness > HARD) & (value - limit < CERTAIN * softness)
        if first(faint) < LANES:
            inverse_softness = 1 / where(faint, softness, 1)
            u = (value - limit) * inverse_softness
            phi = normal_pdf(u)
            detected = normal_cdf(u, phi) + SLIP
            density = where(faint, density * detected * (1 / (1 + SLIP)), density)
            by_limit = where(faint, -phi * inverse_softness / detected, by_limit)
        kept = 1 / (1 + odds)
        logs = logs + where(seen | missing, log(density * kept), 0)
        store(scores, (INTERCEPT, k), by_mean * share)
        store(scores, (SLOPE, k), by_mean * share * predicted)
        store(scores, (LOG_SCALE, k), by_scale * share)
        store(scores, (LOSS_LOGIT, k), odds * (may_be_lost * share - kept))
        store(scores, (LIMIT, k), by_limit)
    return total(logs)
