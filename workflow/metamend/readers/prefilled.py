"""Find the values that were imputed before a table was exported."""

import numpy as np
import pandas as pd

from metamend.numerics import Array, moments, row_medians

FEWEST_SAMPLES = 4
FEWEST_FEATURES = 3
LEAST_SHARE = 0.1
"""Repeats are plain once they show in this many features, and in this share of them."""
MOST_TIED = 0.2
"""A feature in which more than this share of the other values repeat too is coarsely rounded."""
MOST_MISSING = 0.01
"""A table that still lacks more than this share of its values was not imputed."""
ROUNDING = 1e-3
"""An imputed value agrees with its formula to this share, when both have been written as text."""
LARGEST_STEP = 0.75
"""The share of the minimum that people impute is at most this. Nearer to 1, it is rounding."""
FEWEST_BY_RULE = 5
SHARE_BY_RULE = 0.2
"""This many true values, and this share of them, do not follow one rule by chance."""


def plainly_imputed(x: Array, logged: bool) -> Array:
    """Samples x features: the cells that a single value was put into, throughout the table.

    A feature shows it by repeating one value and no other: its minimum, mean or median. Rounding
    repeats many values, and so shows nothing.
    """
    nothing = np.zeros(x.shape, bool)
    if len(x) < FEWEST_SAMPLES or np.isnan(x).mean() >= MOST_MISSING:
        return nothing
    ties = (np.diff(np.sort(x, axis=0), axis=0) == 0).sum(axis=0)
    if np.count_nonzero(ties) < FEWEST_FEATURES:
        return nothing

    def repeated_alone(cells: Array) -> Array:
        repeats = np.maximum(cells.sum(axis=0) - 1, 0)
        others = (~cells & ~np.isnan(x)).sum(axis=0)
        other_ties = ties - repeats
        return (repeats > other_ties) & (other_ties <= MOST_TIED * others) & (others > 1)

    lowest = x == np.fmin.reduce(x, axis=0)
    if (by_formula := _made_alike(x, logged, repeated_alone(lowest))).any():
        return lowest & (by_formula | repeated_alone(lowest))
    distance = np.abs(x - moments(x)[0])
    at_mean = (distance == np.fmin.reduce(distance, axis=0)) & (distance <= ROUNDING * np.abs(x))
    for cells in (lowest, at_mean, x == row_medians(x.T)):
        if (showing := repeated_alone(cells)).sum() >= max(
            FEWEST_FEATURES, LEAST_SHARE * len(ties)
        ):
            return cells & showing
    return nothing


def imputed_minima(x: Array, logged: bool) -> Array:
    """Samples x features: every repeat of a minimum, and the single minima made like those."""
    lowest = x == np.fmin.reduce(x, axis=0)
    repeating = lowest.sum(axis=0) > 1
    return lowest & (repeating | _made_alike(x, logged, repeating))


def imputed_by(truth: pd.DataFrame, observed: pd.DataFrame) -> str:
    """Name the simple rule that many of a table's true values follow, or return "".

    Args:
        truth: Samples x features natural logs, with values only where `observed` has none.
        observed: The table in natural logs.
    """
    # Coarsely rounded values follow any rule by chance.
    fine = (observed.nunique() >= (1 - MOST_TIED) * observed.count()) & truth.notna().any()
    lowest_of_sample = observed.min(axis=1).to_numpy()[:, None]
    truth, observed = truth.loc[:, fine], observed.loc[:, fine]
    bases = {
        "one share of their feature's minimum": observed.min().to_numpy(),
        "their feature's median": np.log(np.exp(observed).median()).to_numpy(),
        "their feature's mean": np.log(np.exp(observed).mean()).to_numpy(),
        "their feature's mean log": observed.mean().to_numpy(),
        "one share of their sample's minimum": lowest_of_sample,
        "one constant": 0.0,
    }
    for rule, base in bases.items():
        steps = (truth.to_numpy() - base).ravel()
        steps = np.sort(steps[np.isfinite(steps)])
        alike = np.searchsorted(steps, steps + ROUNDING) - np.arange(len(steps))
        if alike.max(initial=0) >= max(FEWEST_BY_RULE, SHARE_BY_RULE * len(steps)):
            return rule
    constant = truth.loc[:, truth.count() > 1].nunique() == 1
    if constant.sum() >= max(FEWEST_FEATURES, len(constant) / 2):
        return "the same throughout their feature"
    return ""


def _made_alike(x: Array, logged: bool, repeating: Array) -> Array:
    """Per feature: whether its minimum follows the formula that most `repeating` ones share.

    That is one constant for the whole table, or one share of each feature's lowest real value.
    """
    minimum = np.fmin.reduce(x, axis=0)
    next_lowest = np.fmin.reduce(np.where(x == minimum, np.nan, x), axis=0)
    step = minimum - next_lowest if logged else np.log(minimum / next_lowest)
    apart = step < np.log(LARGEST_STEP)
    if (repeating & apart).sum() >= FEWEST_FEATURES:
        for trait in (minimum, step):
            typical = np.median(trait[repeating & apart])
            alike = np.abs(trait - typical) <= ROUNDING * np.abs(typical)
            if (alike & repeating).sum() >= max(FEWEST_FEATURES, repeating.sum() / 2):
                return alike
    return np.zeros(x.shape[1], bool)
