"""Put the pooled QCs under the study samples, as the replicates of one more specimen."""

from dataclasses import replace

import numpy as np

from metamend.imputers.base import Metadata
from metamend.numerics import Array


def with_controls(x: Array, metadata: Metadata) -> tuple[Array, Metadata]:
    """The table and what is known of it, with the QCs as further rows."""
    controls = metadata.controls
    if controls is None:
        return x, metadata
    count = len(controls.values)

    def joined(own: Array | None, added: Array | None) -> Array | None:
        return None if own is None or added is None else np.concatenate([own, added])

    specimen = np.full(len(x), -1) if metadata.specimen is None else metadata.specimen
    return np.vstack([x, controls.values]), replace(
        metadata,
        batch=joined(
            metadata.batch, np.full(count, -1) if controls.batch is None else controls.batch
        ),
        order=joined(metadata.order, controls.order),
        specimen=joined(specimen, np.full(count, specimen.max() + 1)),
        below_limit=joined(metadata.below_limit, np.zeros(controls.values.shape, bool)),
        limit=joined(metadata.limit, np.full(controls.values.shape, np.nan)),
        controls=None,
    )
