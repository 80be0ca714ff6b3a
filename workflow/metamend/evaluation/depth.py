"""How low a method puts the missing values: the one number that no mask can check."""

import numpy as np

from metamend.numerics import Array, moments


def mean_depth(x: Array, imputed: Array) -> float | None:
    """The imputed values' mean distance from their feature's mean, in sd; None if no feature allows
    it."""
    mean, sd = moments(x, ddof=1)
    rows, columns = np.nonzero(np.isnan(x) & (sd > 1e-9 * np.abs(mean)))
    return (
        float(((imputed[rows, columns] - mean[columns]) / sd[columns]).mean())
        if len(rows)
        else None
    )
