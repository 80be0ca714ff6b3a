"""Put the pooled QCs under the study samples, as the replicates of one more specimen."""

from dataclasses import replace

import numpy as np

from metamend.imputers.base import Metadata
from metamend.numerics import Array


def with_controls(x: Array, side: Metadata) -> tuple[Array, Metadata]:
    """The table and what is known of it, with the QCs as further rows."""
    controls = side.controls
    if controls is None:
        return x, side
    count = len(controls.values)

    def joined(own: Array | None, added: Array | None) -> Array | None:
        return None if own is None or added is None else np.concatenate([own, added])

    specimen = np.full(len(x), -1) if side.specimen is None else side.specimen
    return np.vstack([x, controls.values]), replace(
        side,
        batch=joined(side.batch, np.full(count, -1) if controls.batch is None else controls.batch),
        order=joined(side.order, controls.order),
        specimen=joined(specimen, np.full(count, specimen.max() + 1)),
        below_limit=joined(side.below_limit, np.zeros(controls.values.shape, bool)),
        limit=joined(side.limit, np.full(controls.values.shape, np.nan)),
        controls=None,
    )
