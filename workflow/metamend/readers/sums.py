"""Find the lines of a table that sum up others, as "Total of PC" does after a lipid class."""

import numpy as np

from metamend.numerics import Array

ROUNDING = 1e-3
"""A total that was rounded apart from its terms is off by less than this share."""
LEAST_DIGITS = 12
"""A line must hold this many digits for an agreement to be more than chance."""


def sums_of_neighbours(lines: Array, called: Array | None = None) -> Array:
    """Which lines are the sum of a run next to them, or the sum or mean of all the others.

    A line that is `called` a total may also repeat its neighbour, as in a class of one.
    """
    values = np.nan_to_num(lines, posinf=0.0, neginf=0.0)
    called = np.zeros(len(values), bool) if called is None else called
    if len(values) < 4 or values.shape[1] < 3:
        return np.zeros(len(values), bool)
    found = np.zeros(len(values), bool)
    if (values >= 0).all():
        found = _sums_above(values, called) | _sums_above(values[::-1], called[::-1])[::-1]
    for end in (0, -1):
        terms = ~found
        terms[end] = False
        total = values[terms].sum(axis=0)
        count = np.maximum((values[terms] != 0).sum(axis=0), 1)
        for whole in (total, total / count, total / max(terms.sum(), 1)):
            found[end] |= terms.sum() > 2 and _agree(values[end], whole)
    exact = (values > np.floor(values)).any(axis=1) * ROUNDING**-1 + np.abs(values).T
    digits = np.log10(np.clip(exact.T * (values != 0), 1, 1 / ROUNDING)).sum(axis=1)
    return found & (np.ptp(values, axis=1) > 0) & (called | (digits >= LEAST_DIGITS))


def _close(a: Array, b: Array) -> Array:
    return np.abs(a - b) <= ROUNDING * np.abs(a)


def _agree(a: Array, b: Array) -> bool:
    return bool(_close(a, b).all())


def _sums_above(values: Array, called: Array) -> Array:
    """The running total only rises, so each line can be the sum of one run at most."""
    before = np.cumsum(values, axis=0) - values
    overall = before.sum(axis=1)
    lines = np.arange(len(values))
    nearest = np.searchsorted(overall, overall - values.sum(axis=1))
    found = np.zeros(len(values), bool)
    for start in (np.maximum(nearest - 1, 0), np.minimum(nearest, lines)):
        agreeing = _close(values, before - before[start])
        # A total stays as it was when some of its terms are imputed.
        mostly = (agreeing & (values > 0)).mean(axis=1) >= 0.5
        for line in np.flatnonzero((agreeing.all(axis=1) | called & mostly) & (start < lines)):
            terms = values[start[line] : line]
            # A repeated line is the sum of its twin and any faint lines between them.
            found[line] |= called[line] or not _agree(values[line], terms.max(axis=0))
    return found
