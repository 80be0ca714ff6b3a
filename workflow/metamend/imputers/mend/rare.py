"""Rare compounds, such as drugs: the few samples that have one say nothing of the others."""

import numpy as np

from metamend.imputers.base import RARE
from metamend.imputers.mend.absence import log_odds_of_absence
from metamend.imputers.mend.model import Model
from metamend.numerics import Array

LOST_ODDS = 4 / 3
"""The other features show a lost peak if they favour it by this Bayes factor."""
DEPTH = 0.25
"""A rare compound's ceiling lies this share of an absent one's depth under its lowest value.
Both are fitted: they weigh simulated drugs against peaks that real missing patterns take away."""


def lacking_cells(missing: Array, specimen: Array | None) -> Array:
    """The missing values that no other injection of the specimen has observed."""
    if specimen is None:
        return missing
    unit = np.where(specimen < 0, -1 - np.arange(len(missing)), specimen)
    _, place, sizes = np.unique(unit, return_inverse=True, return_counts=True)
    return np.logical_and.reduceat(missing[np.argsort(unit)], np.cumsum(sizes) - sizes)[place]


def rare_ceiling(x: Array, model: Model) -> Array:
    """Per feature, the most that a missing value may be; infinite unless the compound is rare."""
    missing = np.isnan(x)
    sparse = np.flatnonzero(lacking_cells(missing, model.ctx.metadata.specimen).mean(axis=0) > RARE)
    rare = sparse[log_odds_of_absence(model.observed, sparse) > -np.log(LOST_ODDS)]
    ceiling = np.full(x.shape[1], np.inf)
    depth = DEPTH * model.absence_depth * model.observed.scaling.sd
    ceiling[rare] = np.nanmin(x[:, rare], axis=0) - depth[rare]
    return ceiling
