"""The table and all that is known about it, in the form that mend's parts share."""

from dataclasses import dataclass

import numpy as np

from metamend.imputers.base import Metadata
from metamend.imputers.mend.scaling import Scaling
from metamend.numerics import Array


@dataclass(frozen=True)
class Observations:
    """Arrays are features x samples, in each feature's standard units."""

    scaling: Scaling
    value: Array
    gaps: Array
    sample_loading: Array
    """One number per sample, on the table's scale."""
    marked: Array
    known_limit: Array
    lowest: Array
    """Each feature's lowest reading."""
    batches: Array
    """Batches x samples membership; no rows if there is but one batch."""

    def loading(self, features: Array | slice) -> Array:
        """The samples' loadings, in the units of these features."""
        return self.sample_loading / self.scaling.sd[features, None]


def observe(x: Array, side: Metadata, scaling: Scaling) -> Observations:
    """Standardise a samples x features table and its known limits."""
    value = scaling.standardise(x)
    gaps = np.isnan(value)
    limit = np.broadcast_to(np.nan, value.shape)
    if side.limit is not None:
        limit = scaling.standardise(side.limit)
    marked = np.zeros_like(gaps) if side.below_limit is None else side.below_limit.T & gaps
    batches = np.zeros((0, len(x)), bool)
    if side.batch is not None and np.ptp(side.batch) > 0:
        batches = np.unique(side.batch)[:, None] == side.batch
    lowest = np.fmin.reduce(value, axis=1)
    return Observations(scaling, value, gaps, scaling.loading(x), marked, limit, lowest, batches)
