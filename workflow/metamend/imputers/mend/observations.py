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
    missing: Array
    sample_dilution: Array
    """One number per sample, on the table's scale."""
    marked: Array
    known_limit: Array
    lowest: Array
    """Each feature's lowest observed value."""
    batches: Array
    """Batches x samples membership; no rows if there is but one batch."""

    def dilution(self, features: Array | slice) -> Array:
        """The samples' dilutions, in the units of these features."""
        return self.sample_dilution / self.scaling.sd[features, None]


def observe(x: Array, metadata: Metadata, scaling: Scaling) -> Observations:
    """Standardise a samples x features table and its known limits."""
    value = scaling.standardise(x)
    missing = np.isnan(value)
    limit = np.broadcast_to(np.nan, value.shape)
    if metadata.limit is not None:
        limit = scaling.standardise(metadata.limit)
    marked = (
        np.zeros_like(missing) if metadata.below_limit is None else metadata.below_limit.T & missing
    )
    batches = np.zeros((0, len(x)), bool)
    if metadata.batch is not None and np.ptp(metadata.batch) > 0:
        batches = np.unique(metadata.batch)[:, None] == metadata.batch
    lowest = np.fmin.reduce(value, axis=1)
    return Observations(
        scaling, value, missing, scaling.dilution(x), marked, limit, lowest, batches
    )
