"""Whether a feature that a set of samples lacks is an absent compound, or a lost peak.

The pattern of missing values cannot tell the two apart, but the observed values can. An absent
compound takes its other ions with it. A lost peak leaves behind features that follow it and stand
at their usual level in the very samples that lack it.
"""

import numpy as np
from scipy.special import expit, logit, logsumexp

from metamend.imputers.mend.observations import Observations
from metamend.numerics import Array, chunks, replace_missing

PRESENT = 0.8
"""To vouch for another, a feature needs observed values in this share of its missing values and of
the rest."""
USUAL = 1.0
"""It must not lie more than this many sd towards the other's low end in those missing values."""
HAS_NEIGHBOUR = 0.7
"""The prior chance that an ordinary feature has a neighbour that follows it."""
SAME_COMPOUND_R = 0.7
SAME_COMPOUND_MISMATCH = 0.1
SAME_COMPOUND_ODDS = 30.0
"""A feature this closely correlated, whose missing values differ by at most this share, is a
related ion. That multiplies the odds of absence by this much."""
PRIOR = 0.9
PRIOR_FEATURES = 4.0
EM_ROUNDS = 20
"""The prior chance that a set of missing values is absence, and its worth in features."""


def absence_chance(observed: Observations, candidates: Array) -> Array:
    """Per feature: the chance of absence, given that its missing values form a set. 0 outside
    `candidates`.

    The features that can be judged tell what kind of table this is, and so settle those with too
    few observed values.
    """
    chance = np.zeros(len(observed.missing))
    if len(candidates) == 0:
        return chance
    evidence = log_odds_of_absence(observed, candidates)
    usual = PRIOR
    for _ in range(EM_ROUNDS):
        chance[candidates] = expit(logit(usual) + evidence)
        usual = (chance.sum() + PRIOR_FEATURES * PRIOR) / (len(candidates) + PRIOR_FEATURES)
    return chance


def log_odds_of_absence(observed: Observations, features: Array) -> Array:
    """What the other features say of each of these: absent from its missing values, or lost
    there."""
    if len(features) == 0:
        return np.empty(0)
    table = replace_missing(observed.value, 0.0).astype(np.float32)
    seen = ~observed.missing * np.float32(1)
    given = (table, table**2, seen, observed.sample_dilution)
    return np.concatenate([_log_odds(some, *given) for some in chunks(features, 128)])


def _log_odds(some: Array, table: Array, squares: Array, seen: Array, dilution: Array) -> Array:
    """The log Bayes factor of absence over loss, from all the other features.

    A neighbour with correlation r over d degrees of freedom has Zellner's Bayes factor at unit
    information, (1 + d)^((d - 1) / 2) / (1 + d (1 - r^2))^(d / 2). Averaging it over all features
    allows for the search. The dilution is partialled out, since everything follows that.
    """
    own = seen[some]
    count = own.sum(axis=1, keepdims=True)
    lost = seen.shape[1] - count
    level = own / np.sqrt(count)
    trend = (dilution - own @ dilution[:, None] / count).astype(np.float32) * own * (count > 4)
    trend /= np.sqrt((trend**2).sum(axis=1, keepdims=True) + 1e-12)
    y = table[some]
    for basis in (level, trend):
        y = y - basis * (y * basis).sum(axis=1, keepdims=True)
    sums = own @ table.T
    spread = own @ squares.T - sums**2 / count - (trend @ table.T) ** 2
    r = y @ table.T / np.sqrt(np.maximum(spread * (y * y).sum(axis=1, keepdims=True), 1e-6))
    r[np.arange(len(some)), some] = 0.0
    r = np.clip(r, -1, 1)

    with_observed = own @ seen.T
    in_missing = seen.sum(axis=1) - with_observed
    shift = (table.sum(axis=1) - sums) / np.maximum(in_missing, 1) - sums / count
    present = (in_missing >= PRESENT * lost) & (with_observed >= PRESENT * count)
    usual = np.sign(r) * shift > -USUAL * np.sqrt(np.maximum(spread, 0) / count)
    df = count - 1 - trend.any(axis=1, keepdims=True)
    follows = ((df - 1) * np.log1p(df) - df * np.log1p(df * (1 - r * r))) / 2
    vouched = logsumexp(np.where(present, follows * usual, -1e4), axis=1)
    vouched = np.where(present.any(axis=1), vouched - np.log(np.maximum(present.sum(axis=1), 1)), 0)

    same_missing = in_missing + count - with_observed <= SAME_COMPOUND_MISMATCH * np.minimum(
        lost, count
    )
    same_compound = (same_missing & (r >= SAME_COMPOUND_R)).any(axis=1)
    ordinary = np.logaddexp(np.log1p(-HAS_NEIGHBOUR), np.log(HAS_NEIGHBOUR) + vouched)
    return np.log(SAME_COMPOUND_ODDS) * same_compound - ordinary
