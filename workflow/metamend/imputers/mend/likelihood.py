"""The selection model of one feature, compiled. `_log_likelihood` derives it.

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
from metamend.numerics.compiled import uncounted, uncounted_kernel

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
MAX_STEPS = 20
MAX_HALVINGS = 5
TOLERANCE = 0.3
"""A step that would gain under half of TOLERANCE in log posterior is the last, and unchecked."""
GRID_POINTS = 40
GRID_REACH = 4.5
"""A missing value's density is summed on this many points, up to this many sd either side of its
mean."""
WORK = (3 + PARAMETERS, PARAMETERS)
ROOT_2PI = math.sqrt(2 * math.pi)
UNDERFLOW = 1e-100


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
    """Where the compound lies if it is absent."""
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


@uncounted
def _curve(
    limit: float, softness: float, cut_off: float, marked: bool, known: float
) -> tuple[float, float]:
    """The limit and softness that apply to a cell. What the file says overrules the mechanism."""
    if marked and not np.isnan(known):
        return known, HARD
    if softness == HARD or (marked and softness < HARD):
        return cut_off, HARD
    return limit, softness


@uncounted
def _log_likelihood(
    cells: Cells,
    shape: ErrorShape,
    curves: Curves,
    j: int,
    at: Array,
    gradient: Array,
    curvature: Array,
) -> float:
    """Feature j's log likelihood `at` these parameters, with its gradient and curvature.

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

    The curvature is the sum of the cells' squared gradients (Berndt, Hall, Hall and Hausman 1974).
    """
    scale = math.exp(at[LOG_SCALE])
    usual_odds = math.exp(at[LOSS_LOGIT])
    for a in range(PARAMETERS):
        gradient[a] = 0.0
        for b in range(PARAMETERS):
            curvature[a, b] = 0.0
    # A logarithm costs more than the rest of a cell, so the likelihoods are multiplied up first.
    total = 0.0
    product = 1.0
    for i in range(cells.value.shape[1]):
        value = cells.value[j, i]
        predicted = cells.predicted[j, i]
        is_missing = np.isnan(value)
        odds = usual_odds * cells.loss_odds[j, i]
        loss = odds / (1 + odds)
        own_scale = scale * math.sqrt(cells.spread[j, i])
        limit, softness = _curve(
            at[LIMIT],
            curves.softness[j],
            cells.cut_off[j, i],
            cells.marked[j, i],
            cells.known_limit[j, i],
        )
        centre = cells.dilution[j, i] + at[INTERCEPT] + at[SLOPE] * predicted
        density = UNDERFLOW
        by_mean = 0.0
        by_scale = 0.0
        by_limit = 0.0
        by_loss = -loss
        components = 0 if is_missing and softness < HARD else len(shape.weight)
        for c in range(components):
            own_variance = (own_scale * shape.sd[c]) ** 2
            offset = own_scale * shape.mean[c]
            blur = softness**2 if is_missing else 0.0
            inverse_sd = 1 / math.sqrt(own_variance + cells.inherited[j, i] + blur)
            z = ((limit if is_missing else value) - centre - offset) * inverse_sd
            height = shape.weight[c] * math.exp(-0.5 * z * z) * inverse_sd / ROOT_2PI
            slope = -height if is_missing else height * z * inverse_sd
            stretch = offset + z * own_variance * inverse_sd
            flattening = 0.0 if is_missing else height * own_variance * inverse_sd**2
            density += shape.weight[c] * _cdf(z) if is_missing else height
            by_mean += slope
            by_scale += slope * stretch - flattening
        kept = 1 - loss
        if is_missing and not cells.marked[j, i]:
            density += odds + cells.replicate_odds[j, i]
            by_loss += odds / density
        by_mean = by_mean / density
        by_scale = by_scale / density
        if is_missing:
            by_limit = -by_mean
        elif softness > HARD and value - limit < CERTAIN * softness:
            u = (value - limit) / softness
            seen = _cdf(u) + SLIP
            density *= seen / (1 + SLIP)
            by_limit = -math.exp(-0.5 * u * u) / (ROOT_2PI * softness * seen)
        product *= density * kept
        if not UNDERFLOW < product < 1 / UNDERFLOW:
            total += math.log(product)
            product = 1.0
        score = (by_mean, by_mean * predicted, by_scale, by_loss, by_limit)
        for a in range(PARAMETERS):
            gradient[a] += score[a]
            for b in range(a + 1):
                curvature[a, b] += score[a] * score[b]
    return total + math.log(product)


@uncounted
def _newton_step(curvature: Array, gradient: Array, size: int, step: Array) -> None:
    """Solve for the step. The lower triangle of `curvature` becomes its Cholesky factor."""
    for a in range(size):
        for b in range(a + 1):
            value = curvature[a, b]
            for k in range(b):
                value -= curvature[a, k] * curvature[b, k]
            curvature[a, b] = (
                math.sqrt(max(value, UNDERFLOW)) if a == b else value / curvature[b, b]
            )
        step[a] = gradient[a]
        for k in range(a):
            step[a] -= curvature[a, k] * step[k]
        step[a] /= curvature[a, a]
    for a in range(size - 1, -1, -1):
        for k in range(a + 1, size):
            step[a] -= curvature[k, a] * step[k]
        step[a] /= curvature[a, a]


@uncounted_kernel
def fit_curves(
    cells: Cells,
    shape: ErrorShape,
    curves: Curves,
    features: Array,
    prior_mean: Array,
    prior_precision: Array,
    height: Array,
    width: Array,
    work: Array,
) -> None:
    """Move the parameters of `features` to their posterior mode, under normal priors.

    `height` gets the log posterior there. `width` gets each parameter's conditional standard
    deviation, for Laplace's approximation. A hard limit lies an exponential distance under the
    lowest observed value, and gets the mean of that distance. `work` has the shape WORK.
    """
    gradient = work[0]
    step = work[1]
    candidate = work[2]
    curvature = work[3:]
    for j in features:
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
            value = _log_likelihood(cells, shape, curves, j, candidate, gradient, curvature)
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
            width[j, LIMIT] = 1 / max(gradient[LIMIT], UNDERFLOW)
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
            limit, softness = _curve(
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
            limit, softness = _curve(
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
