"""Gather what the value model, the replicates and the batches say of each cell."""

import numpy as np

from metamend.imputers.mend.likelihood import Cells
from metamend.imputers.mend.observations import Observations
from metamend.imputers.mend.samples import Samples
from metamend.imputers.mend.tuning import Tuning
from metamend.numerics import Array, moments, replace_missing

REPLICATE_ODDS = 1.5
"""If all other injections of the specimen have an observed value, the odds of a random loss gain
this."""


def gather_cells(
    observed: Observations,
    features: Array,
    predicted: Array,
    inherited: Array,
    samples: Samples,
    tuning: Tuning,
) -> Cells:
    """The cells of `features`. The two arrays have a row for each of them."""
    value = observed.value[features]
    missing = observed.missing[features]
    marked = observed.marked[features]
    dilution = observed.dilution(features)
    seen = (~missing).astype(float)
    replicates = samples.replicates(replace_missing(value - dilution, 0.0), seen)
    # At a missing value the neighbours are often missing values too, so replicates are worth more
    # than at an observed value.
    pull = tuning.replicate_pull * np.sqrt(replicates.seen_share) * (missing & ~marked)
    predicted = (1 - pull) * predicted + pull * replicates.mean

    cut_off = np.repeat(observed.lowest[features, None], missing.shape[1], axis=1)
    batch_cut_off = cut_off.copy()
    batch_missing_share = np.zeros(missing.shape)
    for members in observed.batches:
        lowest = np.fmin.reduce(value[:, members], axis=1, keepdims=True)
        batch_cut_off[:, members] = np.fmax(lowest, cut_off[:, members])
        batch_missing_share[:, members] = missing[:, members].mean(axis=1, keepdims=True)
    mean, sd = moments(value.T)
    cells = Cells(
        value=value,
        dilution=dilution,
        predicted=predicted,
        spread=np.tile(samples.spread, (len(value), 1)),
        inherited=np.maximum(inherited, 0.0, dtype=float),
        loss_odds=np.tile(samples.loss_odds, (len(value), 1)),
        replicate_odds=REPLICATE_ODDS * replicates.seen_share,
        marked=marked,
        known_limit=observed.known_limit[features],
        cut_off=cut_off,
        batch_cut_off=batch_cut_off,
        batch_missing_share=batch_missing_share * missing,
        absent_level=cut_off,
        total_mean=mean,
        total_variance=sd**2,
    )
    return Cells(*map(np.ascontiguousarray, cells))
