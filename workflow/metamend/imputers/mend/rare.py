"""Rare compounds, such as drugs: the few samples that have one say nothing of the others."""

import numpy as np

from metamend.imputers.base import RARE
from metamend.imputers.mend.absence import log_odds_of_absence
from metamend.imputers.mend.observations import Observations
from metamend.numerics import Array

LOST_ODDS = 4 / 3
"""The other features show a lost peak if they favour it by this Bayes factor. It is fitted: it
weighs simulated drugs against peaks that real missing patterns take away."""


def rare_compounds(observed: Observations, specimen: Array | None) -> Array:
    """Per feature: whether most specimens lack it, and no other feature shows it to be lost."""
    lacking = _lacking_cells(observed.missing.T, specimen)
    sparse = np.flatnonzero(lacking.mean(axis=0) > RARE)
    rare = np.zeros(len(observed.missing), bool)
    rare[sparse] = log_odds_of_absence(observed, sparse) > -np.log(LOST_ODDS)
    return rare


def _lacking_cells(missing: Array, specimen: Array | None) -> Array:
    """The missing values that no other injection of the specimen has observed."""
    if specimen is None:
        return missing
    unit = np.where(specimen < 0, -1 - np.arange(len(missing)), specimen)
    _, place, sizes = np.unique(unit, return_inverse=True, return_counts=True)
    return np.logical_and.reduceat(missing[np.argsort(unit)], np.cumsum(sizes) - sizes)[place]
