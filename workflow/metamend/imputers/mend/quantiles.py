"""A missing value's distribution, kept as a row of its quantiles."""

import numpy as np
from scipy.special import ndtr, ndtri

from metamend.numerics import Array
from metamend.numerics.compiled import uncounted, uncounted_kernel

SCORES = np.arange(-7, 8) * ndtri(0.95) / 4
"""The normal scores of the quantiles. Between them the distribution function is a straight line."""
LEVELS = ndtr(SCORES)
LOWER, MEDIAN, UPPER = (int(np.abs(LEVELS - level).argmin()) for level in (0.05, 0.5, 0.95))
_MIDDLE_HALF = np.linspace(0.25, 0.75, 501)
_MIDDLE_WEIGHTS = np.array(
    [np.interp(_MIDDLE_HALF, LEVELS, one).mean() for one in np.eye(len(LEVELS))]
)


def interquartile_mean(quantiles: Array) -> Array:
    """Return the mean of each distribution's middle half, which no unlikely tail can move far."""
    return quantiles @ _MIDDLE_WEIGHTS


def of_histograms(masses: Array) -> Array:
    """Return the quantiles of each row of masses, counted in bins from the start of the first."""
    out = np.empty((len(masses), len(LEVELS)))
    _read_off(masses, LEVELS, out)
    return out


@uncounted_kernel
def _read_off(masses: Array, levels: Array, out: Array) -> None:
    for cell in range(len(masses)):
        own = masses[cell]
        whole = own.sum()
        passed = 0.0
        k = 0
        for column in range(len(levels)):
            wanted = levels[column] * whole
            while k < len(own) - 1 and passed + own[k] < wanted:
                passed += own[k]
                k += 1
            out[cell, column] = k + (wanted - passed) / own[k]


def mixture(first: Array, second: Array, chance: Array) -> Array:
    """Return the quantiles of values that follow `second` by this chance, and else `first`."""
    out = first.copy()
    _mix(np.ascontiguousarray(first), np.ascontiguousarray(second), chance, LEVELS, out)
    return out


@uncounted
def _share_under(quantiles: Array, passed: int, value: float, levels: Array) -> float:
    """The distribution function at a value that lies after `passed` of the quantiles."""
    if passed == 0:
        return 0.0
    if passed == len(levels):
        return 1.0
    low = quantiles[passed - 1]
    part = (value - low) / (quantiles[passed] - low) if value > low else 0.0
    return levels[passed - 1] + part * (levels[passed] - levels[passed - 1])


@uncounted_kernel
def _mix(first: Array, second: Array, chance: Array, levels: Array, out: Array) -> None:
    """Walk up through the quantiles of both, and stop wherever the mixture reaches a level."""
    count = len(levels)
    for cell in range(len(first)):
        a = first[cell]
        b = second[cell]
        i = j = found = 0
        last_value = min(a[0], b[0])
        last_share = 0.0
        while chance[cell] > 0 and found < count and i + j < 2 * count:
            if j == count or (i < count and a[i] <= b[j]):
                value = a[i]
                i += 1
            else:
                value = b[j]
                j += 1
            share = (1 - chance[cell]) * _share_under(a, i, value, levels)
            share += chance[cell] * _share_under(b, j, value, levels)
            while found < count and levels[found] <= share:
                part = (levels[found] - last_share) / (share - last_share)
                out[cell, found] = last_value + part * (value - last_value)
                found += 1
            last_value = value
            last_share = share
