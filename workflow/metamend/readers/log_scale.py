"""Whether a table's values are logarithms, and to which base."""

import re

import numpy as np

from metamend.numerics import Array, moments

LARGEST_LOGGED = 45
"""2 to this power is 3.5e13, over any peak area."""
FEWEST_FEATURES = 6
LEAST_LEVEL = 2.0
"""Linear values that were scaled feature by feature lie around 1, or under it."""
SMALL_SPREAD = 0.35
"""Logs vary by less than this share of their level. So do few concentrations."""
HALFWAY = 0.5
"""The slope of log sd on log mean is near 1 on a linear scale, and near 0 or under it on logs."""
LEAST_SPAN = 1.5
"""Features that were scaled to one level show no slope. Their levels must span this factor."""

_BASE = re.compile(r"(?<![a-z])log(?:2|10)(?!\d)", re.IGNORECASE)


def stated_base(names: list[str], headers: list[str]) -> str | None:
    """The scale that the table's `names` state, as log2_area does, or all samples' `headers`."""

    def bases(title: str) -> set[str]:
        return {found[0].lower() for found in _BASE.finditer(title)}

    named = set.intersection(*map(bases, headers)).union(*map(bases, names))
    return named.pop() if len(named) == 1 else None


def looks_logged(x: Array) -> bool:
    """Whether samples x features `x`, which holds no negative value, is on a log scale.

    A feature's spread grows with its level only on a linear scale. log1p is linear near 0, so the
    brighter half of the features is also looked at alone.
    """
    if x.size < 20 or len(x) < 2 or np.nanmax(x) > LARGEST_LOGGED:
        return False
    mean, sd = moments(x)
    level = mean[sd > 0]
    spread = sd[sd > 0]
    if len(level) == 0 or np.quantile(level, 0.9) < LEAST_LEVEL:
        return False
    if len(level) < FEWEST_FEATURES:
        return bool(level.min() >= LEAST_LEVEL and np.median(spread / level) <= SMALL_SPREAD / 2)
    bright = level >= np.median(level)
    if _spread_is_flat(level, spread) or _spread_is_flat(level[bright], spread[bright]):
        return True
    steady = np.median(level) >= LEAST_LEVEL and np.median(spread / level) <= SMALL_SPREAD
    return bool(steady and not _spread_follows(level, spread))


def _spread_is_flat(level: Array, spread: Array) -> bool:
    """Whether the slope of log spread on log level is under HALFWAY by two standard errors."""
    low, high = np.quantile(level, [0.1, 0.9])
    if len(level) < FEWEST_FEATURES or high < LEAST_SPAN * low:
        return False
    (slope, _), covariance = np.polyfit(np.log(level), np.log(spread), 1, cov=True)
    return bool(slope + 2 * np.sqrt(covariance[0, 0]) < HALFWAY)


def _spread_follows(level: Array, spread: Array) -> bool:
    """Whether they correlate by over a half, and beyond chance."""
    if np.ptp(level) == 0 or np.ptp(spread) == 0:
        return False
    correlation = np.corrcoef(np.log(level), np.log(spread))[0, 1]
    return bool(correlation > max(0.5, 2.2 / np.sqrt(len(level))))


def likeliest_base(x: Array) -> str:
    """The base under which the largest value is an ordinary peak area. No figure may rest on it."""
    top = np.nanmax(x)
    return "log10" if top < 11 else "log" if top < 26 else "log2"
