"""mend's detection model, for one feature at a time.

Given a held-out prediction m, a value is x = a + b m + e, where e is a mixture of normals of scale
sigma, and it goes missing with probability

    P(gap | x) = pi + (1 - pi) Phi((tau - x) / s).

A mechanism is a pair (s, pi): s = 0 is a hard limit and s < 0 means no limit. Each is fitted with
its own (a, b, log sigma, tau), so that none wins just because the values were filled under it.
Everything is in units of the feature's observed standard deviation.

`cells` has one column per sample, and rows: the value (NaN for a gap), the prediction, and the
variance that unsure neighbours add.
"""

import math

import numpy as np

from metamend.compiled import helper, kernel
from metamend.numerics import Array

_SHARES = (0.001, 0.02, 0.05, 0.1, 0.17, 0.25, 0.35, 0.5)
MECHANISMS = np.array(
    [(s, pi) for s in (-1.0, 0.0) for pi in _SHARES]
    + [(s, pi) for s in (0.25, 0.6, 1.1, 2.2, 4.5) for pi in (0.001, 0.05, 0.15)]
)
NO_LIMIT = 2
"""One of the mechanisms without a limit; all of them give the same values."""
HARD_LIMIT = len(_SHARES) + 2
_ROOT_2PI = math.sqrt(2 * math.pi)
_SLOPE_PRECISION = 1 / 0.25**2
_SCALE_PRECISION = 1 / 0.5**2
_LIMIT_RANGE = 3.0


@helper
def _cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@helper
def _score(
    cells: Array, shape: Array, s: float, pi: float, theta: Array, anchor: float, out: Array
) -> float:
    """The log posterior. Rows 0 to 3 of `out` get its curvature, and row 4 its gradient."""
    sigma, tau = math.exp(theta[2]), theta[3]
    out[:] = 0.0
    total = 0.0
    for i in range(cells.shape[1]):
        x, m, extra = cells[0, i], cells[1, i], cells[2, i]
        density, by_mean, by_scale, by_limit = 1e-300, 0.0, 0.0, 0.0
        gap = np.isnan(x)
        if gap and s < 0:
            total += math.log(pi)
            continue
        for c in range(len(shape)):
            mean, own = theta[0] + theta[1] * m + sigma * shape[c, 1], (sigma * shape[c, 2]) ** 2
            inverse = 1 / math.sqrt(own + extra + (s * s if gap else 0.0))
            z = ((tau if gap else x) - mean) * inverse
            height = shape[c, 0] * math.exp(-0.5 * z * z) * inverse / _ROOT_2PI
            if gap:
                density += shape[c, 0] * (pi + (1 - pi) * _cdf(z))
                slope = -(1 - pi) * height
                by_scale += slope * z * own * inverse
                by_limit -= slope
            else:
                density += height
                slope = height * z * inverse
                by_scale += height * (z * z - 1) * own * inverse * inverse
            by_mean += slope
            by_scale += slope * sigma * shape[c, 1]
        by_mean, by_scale, by_limit = by_mean / density, by_scale / density, by_limit / density
        if not gap:
            density *= 1 - pi
            if s > 0 and x - tau < 4.5 * s:
                # One reading in a thousand slips under any limit, so no outlier can pin it.
                z = (x - tau) / s
                seen = _cdf(z) + 1e-3
                density *= seen / 1.001
                by_limit = -math.exp(-0.5 * z * z) / (_ROOT_2PI * s * seen)
        total += math.log(density)
        gradient = (by_mean, by_mean * m, by_scale, by_limit)
        for a in range(4):
            out[4, a] += gradient[a]
            for b in range(a + 1):
                out[a, b] += gradient[a] * gradient[b]
    for a, centre, precision in (
        (0, 0.0, 0.3),
        (1, 1.0, _SLOPE_PRECISION),
        (2, anchor, _SCALE_PRECISION),
        (3, -1.0, 0.01),
    ):
        total -= 0.5 * precision * (theta[a] - centre) ** 2
        out[4, a] -= precision * (theta[a] - centre)
        out[a, a] += precision
    return total


@helper
def _newton_step(work: Array, size: int, step: Array) -> float:
    """Solve for the step in place; return the log determinant of the curvature."""
    log_det = 0.0
    for i in range(size):
        for j in range(i + 1):
            value = work[i, j]
            for k in range(j):
                value -= work[i, k] * work[j, k]
            work[i, j] = math.sqrt(max(value, 1e-9)) if i == j else value / work[j, j]
        log_det += 2 * math.log(work[i, i])
        step[i] = work[4, i]
        for k in range(i):
            step[i] -= work[i, k] * step[k]
        step[i] /= work[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            step[i] -= work[k, i] * step[k]
        step[i] /= work[i, i]
    return log_det


@kernel
def fit_mechanisms(
    cells: Array, shape: Array, wanted: Array, anchor: float, lowest: float, thetas: Array
) -> Array:
    """Fit the `wanted` mechanisms from the starts in `thetas`; return their log evidence."""
    evidence = np.full(len(MECHANISMS), -np.inf)
    work, step, trial = np.empty((5, 4)), np.zeros(4), np.empty(4)
    for g in wanted:
        s, pi, theta = MECHANISMS[g, 0], MECHANISMS[g, 1], thetas[g]
        size = 4 if s > 0 else 3
        if s == 0:
            theta[3] = lowest
        best = _score(cells, shape, s, pi, theta, anchor, work)
        log_det, pressure = 0.0, work[4, 3]
        for _ in range(25):
            pressure = work[4, 3]
            log_det = _newton_step(work, size, step)
            gain, longest = 0.0, 1.0
            for a in range(size):
                gain += step[a] * work[4, a]
                longest = max(longest, abs(step[a]))
            if gain < 0.02:
                break
            length, improved = 1 / longest, False
            for _ in range(6):
                for a in range(4):
                    trial[a] = theta[a] + (length * step[a] if a < size else 0.0)
                value = _score(cells, shape, s, pi, trial, anchor, work)
                if value > best:
                    best, improved = value, True
                    for a in range(4):
                        theta[a] = trial[a]
                    break
                length /= 3
            if not improved:
                break
        # Laplace's approximation; a hard limit lies an exponential distance under the minimum.
        evidence[g] = best - 0.5 * log_det
        if s > 0:
            evidence[g] += math.log(_ROOT_2PI / _LIMIT_RANGE)
        elif s == 0:
            evidence[g] -= math.log(1 + _LIMIT_RANGE * max(pressure, 0.0))
    return evidence


@kernel
def gap_moments(cells: Array, shape: Array, odds: Array, thetas: Array, marked: bool) -> Array:
    """For gaps: posterior mean, variance and chance of censoring, then the prior mean and variance.

    `odds` weighs the mechanisms. With `marked`, the gaps are known to be censored.
    """
    out = np.zeros((5, cells.shape[1]))
    for g in range(len(odds)):
        if odds[g] == 0:
            continue
        s, theta = MECHANISMS[g, 0], thetas[g]
        sigma = math.exp(theta[2])
        for i in range(cells.shape[1]):
            pi = 0.0 if marked else MECHANISMS[g, 1]
            centre = theta[0] + theta[1] * cells[1, i]
            mass, first, second, censored = 0.0, 0.0, 0.0, 0.0
            for c in range(len(shape)):
                mean = centre + sigma * shape[c, 1]
                variance = (sigma * shape[c, 2]) ** 2 + cells[2, i]
                mass += shape[c, 0] * pi
                first += shape[c, 0] * pi * mean
                second += shape[c, 0] * pi * (mean * mean + variance)
                if s < 0:
                    continue
                width = math.sqrt(variance + s * s)
                z = (theta[3] - mean) / width
                below = max(_cdf(z), 1e-200)
                ratio = math.exp(-0.5 * z * z) / (_ROOT_2PI * below) if z > -25 else -z - 1 / z
                low = mean - variance / width * ratio
                narrow = variance * max(1 - variance / width**2 * ratio * (ratio + z), 1e-4)
                share = shape[c, 0] * (1 - pi) * below
                mass, censored = mass + share, censored + share
                first, second = first + share * low, second + share * (low * low + narrow)
            out[0, i] += odds[g] * first / mass
            out[1, i] += odds[g] * second / mass
            out[2, i] += odds[g] * censored / mass
            out[3, i] += odds[g] * centre
            out[4, i] += odds[g] * (sigma * sigma + cells[2, i])
    for i in range(cells.shape[1]):
        out[1, i] = max(out[1, i] - out[0, i] ** 2, 1e-8)
    return out


@kernel
def gap_quantiles(
    cells: Array,
    shape: Array,
    odds: Array,
    thetas: Array,
    marked: bool,
    moments: Array,
    levels: Array,
) -> Array:
    """Gaps x levels quantiles of the posterior, from its density on a grid around its mean."""
    points = 72
    out = np.empty((cells.shape[1], len(levels)))
    total, part = np.empty(points), np.empty(points)
    for i in range(cells.shape[1]):
        step = 12 * math.sqrt(moments[1, i]) / points
        start = moments[0, i] - step * points / 2
        total[:] = 1e-12
        for g in range(len(odds)):
            if odds[g] == 0:
                continue
            s, theta = MECHANISMS[g, 0], thetas[g]
            pi = 0.0 if marked else MECHANISMS[g, 1]
            sigma = math.exp(theta[2])
            part[:] = 0.0
            for c in range(len(shape)):
                mean = theta[0] + theta[1] * cells[1, i] + sigma * shape[c, 1]
                inverse = 1 / math.sqrt((sigma * shape[c, 2]) ** 2 + cells[2, i])
                for t in range(points):
                    z = (start + (t + 0.5) * step - mean) * inverse
                    part[t] += shape[c, 0] * inverse * math.exp(-0.5 * z * z)
            mass = 1e-300
            for t in range(points):
                under = theta[3] - start - (t + 0.5) * step
                if s == 0:
                    part[t] *= pi + (1 - pi) * min(max(under / step + 0.5, 0.0), 1.0)
                elif s > 0:
                    part[t] *= pi + (1 - pi) * _cdf(under / s)
                mass += part[t]
            for t in range(points):
                total[t] += odds[g] * part[t] / mass
        whole, running, t = total.sum(), 0.0, 0
        for q in range(len(levels)):
            while t < points - 1 and running + total[t] < levels[q] * whole:
                running += total[t]
                t += 1
            out[i, q] = start + step * (t + (levels[q] * whole - running) / total[t])
    return out
