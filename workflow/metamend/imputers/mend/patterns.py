"""The evidence that lies in which samples a feature is missing from, whatever its values.

Each function gives, per feature, the log probability of its missing values under one mechanism.
"""

import numpy as np
from scipy.special import betaln, expit, gammaln, log_expit, logsumexp

from metamend.imputers.mend.hierarchy import Normal
from metamend.numerics import Array, chunks

LOST_BATCH_SHARE = 0.25
"""Under "loss by batch", the prior share of batches that lose the feature at their own rate."""
LOST_BATCH_RATE = (1.0, 0.5)
"""That rate is beta distributed, and leans towards losing all."""
OTHER_BATCHES_LOGIT = -3.0
"""The other batches then lose at most about 5%."""
FEWEST_ABSENT = 3
SMALLEST_ABSENT_SHARE = 0.25
"""Fewer missing values than this, or a smaller share of the samples, make no set of absences."""
LONE_SHARE = 0.43
LONE_SHARE_SCALE = 0.02
"""A set that no other feature shares must hold nearly half of the samples, as one of two groups
does; its size is then spread over about a quarter of their number."""
SHARED_SET = 0.1
"""The prior chance that a compound is absent from the same samples as some other feature."""
MISMATCH = 0.02
"""The chance that two such features still differ in any one sample."""
USUAL_SPARSE_SHARE = 0.05
"""Where more features than this have many missing values, such a set is less of a sign of
absence."""
MAX_TEMPLATES = 2000
"""A feature's missing values are compared with those of at most this many others."""
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)


def by_chance(missing: Array, loss: Normal) -> Array:
    """Every sample loses the feature at one rate, whose logit has the prior `loss`."""
    lost = missing.sum(axis=1, keepdims=True)
    return _over_rates(_binomial(lost, missing.shape[1] - lost, loss))


def by_batch(missing: Array, batches: Array, loss: Normal) -> Array:
    """Some batches lose the feature at a rate of their own."""
    lost = missing.astype(float) @ batches.T
    kept = batches.sum(axis=1) - lost
    usual = _binomial(lost, kept, Normal(min(loss.mean, OTHER_BATCHES_LOGIT), loss.sd))
    a, b = LOST_BATCH_RATE
    own = betaln(lost + a, kept + b) - betaln(a, b) + np.log(LOST_BATCH_SHARE)
    return _over_rates(np.logaddexp(usual + np.log1p(-LOST_BATCH_SHARE), own))


def by_absence(missing: Array) -> Array:
    """The compound is absent from a set of samples: one of its own, or another feature's.

    `gaps` must hold all features. The answer is minus infinity for those with too few missing
    values.
    """
    samples = missing.shape[1]
    lost = missing.sum(axis=1)
    many = np.flatnonzero(lost >= max(FEWEST_ABSENT, SMALLEST_ABSENT_SHARE * samples))
    sets = gammaln(samples + 1) - gammaln(lost + 1) - gammaln(samples - lost + 1)
    found = np.full(len(missing), -np.inf)
    found[many] = (
        log_expit((lost[many] / samples - LONE_SHARE) / LONE_SHARE_SCALE)
        - np.log(samples / 4)
        - sets[many]
    )
    rarity = -np.log1p((len(many) / len(missing) / USUAL_SPARSE_SHARE) ** 2)
    if len(many) < 2:
        return found + rarity
    others = many[:: len(many) // MAX_TEMPLATES + 1]
    templates = missing[others].astype(np.float32)
    for piece in chunks(many, 256):
        differing = lost[piece, None] + lost[others] - 2 * (missing[piece] @ templates.T)
        match = differing * np.log(MISMATCH) + (samples - differing) * np.log1p(-MISMATCH)
        match[piece[:, None] == others] = -np.inf
        shared = logsumexp(match, axis=1) - np.log(len(others) - 1) + np.log(SHARED_SET)
        found[piece] = np.logaddexp(found[piece] + np.log1p(-SHARED_SET), shared)
    return found + rarity


def _binomial(lost: Array, kept: Array, loss: Normal) -> Array:
    rate = expit(loss.mean + loss.sd * _NODES)[:, None, None]
    return lost * np.log(rate) + kept * np.log1p(-rate)


def _over_rates(terms: Array) -> Array:
    """Gauss-Hermite quadrature of rates x features x batches log likelihoods."""
    return logsumexp(terms.sum(axis=2), b=(_WEIGHTS / _WEIGHTS.sum())[:, None], axis=0)
