"""mend's value model: cross-fitted regressions of one feature on the others.

Neighbours are chosen and fitted without the fold that they then predict, so the held-out errors
are honest enough to weigh the experts, to size the intervals and to test why values are missing.

Columns of the design, in order: the neighbours, the shared regressors (an intercept first), and
a radial basis on the neighbours around the first few samples.
"""

import numpy as np

from metamend.compiled import helper, kernel
from metamend.numerics import Array

FOLDS = 5
EXPERTS = 3
NEIGHBOURS = 60
LANDMARKS = 40
LINK_CREDIT = 3.0
"""A network edge adds this, over the number of samples, to a neighbour's r squared."""


@helper
def _dot(a: Array, b: Array, length: int) -> float:
    total = a.dtype.type(0)
    for i in range(length):
        total += a[i] * b[i]
    return total


@helper
def _solve(a: Array, b: Array, d: int, out: Array) -> None:
    """Solve the leading d x d system by Cholesky, which overwrites a's upper triangle."""
    for i in range(d):
        row, whole = a[i, i:d], a[i, i]
        for k in range(0, i - 3, 4):
            first, second, third, fourth = a[k, i:d], a[k + 1, i:d], a[k + 2, i:d], a[k + 3, i:d]
            u, v, w, z = first[0], second[0], third[0], fourth[0]
            for j in range(d - i):
                row[j] -= u * first[j] + v * second[j] + w * third[j] + z * fourth[j]
        for k in range(i - i % 4, i):
            first = a[k, i:d]
            u = first[0]
            for j in range(d - i):
                row[j] -= u * first[j]
        # Drop a regressor that adds less than the rounding of the single-precision products.
        pivot = np.sqrt(row[0]) if row[0] > 2e-6 * whole else 1e30
        for j in range(d - i):
            row[j] /= pivot
        row[0], out[i] = pivot, b[i]
    for i in range(d):
        out[i] /= a[i, i]
        value, row, rest = out[i], a[i, i + 1 : d], out[i + 1 : d]
        for j in range(d - i - 1):
            rest[j] -= value * row[j]
    for i in range(d - 1, -1, -1):
        out[i] = (out[i] - _dot(a[i, i + 1 : d], out[i + 1 : d], d - i - 1)) / a[i, i]


@helper
def _design(table: Array, shared: Array, anchors: Array, index: Array, metric: Array) -> Array:
    """Regressors x samples. `anchors` is features x landmarks."""
    k, e, n, marks = len(index), len(shared), table.shape[1], anchors.shape[1]
    design = np.zeros((k + e + marks, n), np.float32)
    scaled, length = np.empty((marks, k), np.float32), np.zeros(n, np.float32)
    for a in range(k):
        source, target, weight = table[index[a]], design[a], np.float32(metric[a])
        for i in range(n):
            target[i] = source[i]
            length[i] += weight * source[i] * source[i]
        for m in range(marks):
            scaled[m, a] = weight * anchors[index[a], m]
    for a in range(e):
        for i in range(n):
            design[k + a, i] = shared[a, i]
    inner = np.dot(scaled, design[:k])
    for m in range(marks):
        own, target = np.float32(0), design[k + e + m]
        for a in range(k):
            own += scaled[m, a] * anchors[index[a], m]
        for i in range(n):
            # (1 + d/8)^-4 is a rational quadratic kernel: nearly Gaussian, and it vectorises.
            near = np.float32(8) / (np.float32(8) + length[i] + own - np.float32(2) * inner[m, i])
            target[i] = near * near * near * near
    return design


@helper
def _correlate(
    table: Array, doubt: Array, index: Array, y: Array, weight: Array, r: Array, blur: Array
) -> None:
    """Each neighbour's weighted correlation with y, and the summed variance of its filled cells."""
    n = len(y)
    centred = np.empty(n, np.float32)
    mass, spread = 1e-9, 0.0
    for i in range(n):
        mass += weight[i]
    mean = _dot(y, weight, n) / mass
    for i in range(n):
        centred[i] = weight[i] * (y[i] - mean)
        spread += centred[i] * (y[i] - mean)
    for a in range(len(index)):
        values, unsure = table[index[a]], doubt[index[a]]
        first = second = third = fourth = np.float32(0)
        for i in range(n):
            first += weight[i] * values[i]
            second += weight[i] * values[i] * values[i]
            third += centred[i] * values[i]
            fourth += weight[i] * unsure[i]
        blur[a] = fourth
        scale = float((second + fourth - first * first / mass) * spread)
        r[a] = third / np.sqrt(max(scale, 1e-6))
        r[a] = min(max(r[a], -1.0), 1.0)


@kernel
def cross_fit(
    table: Array,
    doubt: Array,
    shared: Array,
    prior: Array,
    y: Array,
    weight: Array,
    index: Array,
    linked: Array,
    coefficients: Array,
    metric: Array,
) -> Array:
    """Fit every expert without each fold; return folds x experts x samples predictions.

    `table` and `doubt` (the variance of filled cells) are features x samples. `prior` holds the
    prior variances of the shared regressors. Sample i is in fold i % FOLDS. `index` gives each
    fold's neighbours, and `linked` marks those the network vouches for. Fills `coefficients` and
    `metric`.
    """
    n, k, e = len(y), index.shape[1], len(shared)
    marks = min(LANDMARKS, n)
    d = k + e + marks
    anchors = table[:, :marks]
    out = np.empty((FOLDS, EXPERTS, n), np.float32)
    root, response = np.empty(n, np.float32), np.empty(n, np.float32)
    system, cross, broad = np.empty((d, d)), np.empty(d), np.empty(k)
    r, blur, solution, used = np.empty(k), np.empty(k), np.empty(d), np.empty(n, np.float32)
    for f in range(FOLDS):
        for i in range(n):
            used[i] = 0.0 if i % FOLDS == f else weight[i]
            root[i] = np.sqrt(used[i])
            response[i] = root[i] * y[i]
        _correlate(table, doubt, index[f], y, used, r, blur)
        total, squares, noise = 0.0, 0.0, 1.02
        for a in range(k):
            fit = r[a] ** 2 + linked[f, a] * (1 - r[a] ** 2) * LINK_CREDIT / (n + LINK_CREDIT)
            broad[a] = fit / (1.02 - fit) + 1e-6
            total, squares = total + broad[a], squares + broad[a] ** 2
            noise = min(noise, 1.02 - r[a] ** 2)
        for a in range(k):
            broad[a], metric[f, a] = broad[a] / total, broad[a] ** 2 / squares
        design = _design(table, shared, anchors, index[f], metric[f])
        weighted = np.empty((d, n), np.float32)
        for a in range(d):
            for i in range(n):
                weighted[a, i] = design[a, i] * root[i]
            cross[a] = _dot(weighted[a], response, n)
        gram = np.dot(weighted, weighted.T)

        # Expert 0 is flexible; expert 1 is linear and spreads its weight over many neighbours.
        for expert, size in ((0, d), (1, k + e)):
            for a in range(size):
                for b in range(size):
                    system[a, b] = gram[a, b]
            for a in range(k):
                variance = broad[a] / 1.5 if expert else metric[f, a] + 0.3 / len(table)
                system[a, a] += blur[a] + noise / variance
            for a in range(e):
                system[k + a, k + a] += noise / prior[expert, a]
            for a in range(k + e, size):
                for b in range(a, size):
                    system[a, b] += noise * design[a, b - k - e]
                system[a, a] += 0.01 * noise + 1e-5 * gram[a, a]
            _solve(system, cross, size, solution)
            for a in range(d):
                coefficients[f, expert, a] = solution[a] if a < size else 0.0

        # Expert 2 has one slope, on the signed average of the closest neighbours.
        mass, centre, moment, spread_of_score = gram[k, k] + 1e-6, 0.0, 0.0, 1e-6
        for a in range(k):
            solution[a] = metric[f, a] * np.sign(r[a])
        for a in range(k):
            centre += solution[a] * gram[a, k] / mass
            moment += solution[a] * cross[a]
            spread_of_score += solution[a] * (_dot(solution, gram[a], k) + solution[a] * blur[a])
        slope = (moment - centre * cross[k]) / max(spread_of_score - mass * centre**2, 0.1)
        for a in range(d):
            coefficients[f, 2, a] = slope * solution[a] if a < k else 0.0
        coefficients[f, 2, k] = cross[k] / mass - slope * centre
        np.dot(coefficients[f], design, out[f])
    return out


@kernel
def predict(
    table: Array, shared: Array, anchors: Array, index: Array, metric: Array, coefficients: Array
) -> Array:
    """The folds' mean prediction for new samples; `coefficients` is folds x regressors."""
    out = np.zeros(table.shape[1])
    for f in range(FOLDS):
        design = _design(table, shared, anchors, index[f], metric[f])
        for a in range(len(design)):
            for i in range(len(out)):
                out[i] += coefficients[f, a] * design[a, i] / FOLDS
    return out
