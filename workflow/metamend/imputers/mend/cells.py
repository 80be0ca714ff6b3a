"""Gather what the value model, the replicates and the batches say of each cell."""

import numpy as np

from metamend.imputers.mend.likelihood import Cells
from metamend.imputers.mend.observations import Observations
from metamend.imputers.mend.samples import Samples
from metamend.imputers.mend.tuning import Tuning
from metamend.numerics import Array, fill_gaps, moments

REPLICATE_ODDS = 1.5
"""If all other injections of the specimen have a reading, the odds of a random loss gain this."""


def gather_cells(
    observed: Observations,
    features: Array,
    predicted: Array,
    inherited: Array,
    samples: Samples,
    absence_depth: Array,
    tuning: Tuning,
) -> Cells:
    """The cells of `features`. The three arrays have a row for each of them."""
    value = observed.value[features]
    gaps = observed.gaps[features]
    marked = observed.marked[features]
    loading = observed.loading(features)
    seen = (~gaps).astype(float)
    replicates = samples.replicates(fill_gaps(value - loading, 0.0), seen)
    # At a gap the neighbours are often gaps too, so replicates are worth more than at a reading.
    pull = tuning.replicate_pull * np.sqrt(replicates.seen_share) * (gaps & ~marked)
    predicted = (1 - pull) * predicted + pull * replicates.mean

    cut_off = np.repeat(observed.lowest[features, None], gaps.shape[1], axis=1)
    batch_cut_off = cut_off.copy()
    batch_gap_share = np.zeros(gaps.shape)
    for members in observed.batches:
        lowest = np.fmin.reduce(value[:, members], axis=1, keepdims=True)
        batch_cut_off[:, members] = np.fmax(lowest, cut_off[:, members])
        batch_gap_share[:, members] = gaps[:, members].mean(axis=1, keepdims=True)
    mean, sd = moments(value.T)
    cells = Cells(
        value=value,
        loading=loading,
        predicted=predicted,
        spread=np.tile(samples.spread, (len(value), 1)),
        inherited=np.maximum(inherited, 0.0, dtype=float),
        loss_odds=np.tile(samples.loss_odds, (len(value), 1)),
        replicate_odds=REPLICATE_ODDS * replicates.seen_share,
        marked=marked,
        known_limit=observed.known_limit[features],
        cut_off=cut_off,
        batch_cut_off=batch_cut_off,
        batch_gap_share=batch_gap_share * gaps,
        absent_level=cut_off - absence_depth[:, None],
        total_mean=mean,
        total_variance=sd**2,
    )
    return Cells(*map(np.ascontiguousarray, cells))
