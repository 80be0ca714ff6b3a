"""The ions of one compound, or the peptides of one protein, keep a fixed ratio.

A regression must learn its slope, which a small study cannot do. A ratio has only an offset.
"""

import numpy as np
from scipy import sparse

from metamend.imputers.mend.observations import Observations
from metamend.numerics import Array, replace_missing

OFFSET_ROUNDS = 3
"""Rounds of alternating means. They matter only where related ions have their missing values in
other samples."""
POOL_OBSERVATIONS = 10.0
"""What the table's experience with ratios counts for, in observed values of the feature's own."""
REACH = 3.0
"""In the feature's sd. A related ion that points further away has more likely been
misintegrated."""
TINY = 1e-9


def ratio_predictions(observed: Observations, parent: Array | None) -> Array | None:
    """Features x samples: the related ions' mean reading plus the feature's usual log ratio to it.

    In the value model's units, and NaN where no related ion has an observed value. An observed
    value is left out of the ratio that predicts it, so that these errors compare with the
    regressions' held-out ones.
    """
    if parent is None or not (related := parent >= 0).any():
        return None
    at = np.flatnonzero(related & (np.bincount(parent[related])[parent] > 1))
    if len(at) == 0:
        return None
    member = sparse.csr_array((np.ones(len(at)), (np.arange(len(at)), parent[at])))
    sd = observed.scaling.sd[at, None]
    seen = ~observed.missing[at] * 1.0
    logs = replace_missing(observed.value[at], 0.0) * sd
    others = member @ (member.T @ seen) - seen
    both = seen * (others > 0)
    offset = np.zeros((len(at), 1))
    for _ in range(OFFSET_ROUNDS):
        aligned = (logs - offset) * seen
        level = (member @ (member.T @ aligned) - aligned) / np.maximum(others, 1)
        total, count = (part.sum(axis=1, keepdims=True) for part in ((logs - level) * both, both))
        # Half steps, as two related ions would otherwise swap their offsets for ever.
        offset = (offset + total / np.maximum(count, 1)) / 2
    ratio = (total - (logs - level) * both) / np.maximum(count - both, 1)
    found = np.full(observed.value.shape, np.nan, np.float32)
    found[at] = np.where((others > 0) & (count > both), level + ratio, np.nan) / sd
    return np.clip(found - observed.dilution(slice(None)).astype(np.float32), -REACH, REACH)


def ratio_share(ratio: Array, predicted: Array, response: Array, seen: Array) -> Array:
    """Features x samples: how far each prediction should move to the ratio's, from 0 to 1.

    It is the least-squares weight on the held-out errors, drawn towards that of all these features.
    A wrong related ion lies far from the regression, so its own errors soon outweigh the table's.
    """
    step = replace_missing(ratio - predicted, 0.0)
    usable = seen & ~np.isnan(ratio)
    gain, size = ((step * other * usable).sum(axis=1) for other in (response - predicted, step))
    pooled = POOL_OBSERVATIONS / max(usable.sum(), 1)
    share = (gain + pooled * gain.sum()) / (size + pooled * size.sum() + TINY)
    return np.clip(share, 0.0, 1.0)[:, None] * ~np.isnan(ratio)
