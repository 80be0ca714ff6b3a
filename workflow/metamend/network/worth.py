"""What each source of edges is worth on one table: the error that leaving it out adds."""

import numpy as np
import pandas as pd

from metamend.network import SOURCES
from metamend.network.correlation import correlation_neighbours
from metamend.network.svr import support_vector_fit
from metamend.numerics import Array, replace_missing, standardise
from metamend.numerics.bootstrap import percentile_interval, resample_counts

TARGETS = 60
MOST_SAMPLES = 200
FEWEST_SAMPLES = 12
"""Features are tried this many to a source, on at most and at least this many samples."""
HELD_OUT = 4
"""Every fourth sample is predicted, from edges and fits that never saw it."""
RESAMPLES = 500
COLUMNS = ["source", "features", "tested", "gain", "gain_low", "gain_high"]


def split_samples(count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The rows to learn from, and the rows to predict."""
    rows = rng.permutation(count)[:MOST_SAMPLES]
    return np.delete(rows, np.s_[::HELD_OUT]), rows[::HELD_OUT]


def source_worth(
    known: Array, new: Array, from_mass: dict[str, Array], k: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Predict features by Net-SVR's regression, with all edges and without each source.

    Args:
        known: Samples x features to learn from, with NaN where missing.
        new: Other samples of the same features, to predict.
        from_mass: Pairs of positions for `reaction` and `adduct`, found without `new`.
        k: Neighbours of each correlation source.
        rng: Picks the features that are tried.

    Returns:
        Per source: the `features` that have such an edge, how many were `tested`, and the `gain`:
        the share by which their error grows without it, with a 95% bootstrap interval.
    """
    z, mean, sd = standardise(known)
    later = (new - mean) / sd
    usable = ((~np.isnan(z)).sum(axis=0) > HELD_OUT) & ~np.isnan(later).all(axis=0)
    order = rng.permutation(np.flatnonzero(usable))
    having = {s: order[np.isin(order, from_mass[s])] if s in from_mass else order for s in SOURCES}
    targets = np.unique(np.concatenate([some[:TARGETS] for some in having.values()]))
    if len(known) + len(new) < FEWEST_SAMPLES or len(targets) == 0 or z.shape[1] < 2:
        return pd.DataFrame(columns=COLUMNS)
    nearest = correlation_neighbours(known, k, features=targets)
    table = replace_missing(np.vstack([z, later]), 0.0)

    def squares(j: int, without: str | None) -> float:
        linked = [nearest[s][np.searchsorted(targets, j)] for s in nearest if s != without]
        linked += [p[(p == j).any(axis=1)].ravel() for s, p in from_mass.items() if s != without]
        design = table[:, np.setdiff1d(np.concatenate(linked), j)]
        seen = np.flatnonzero(~np.isnan(z[:, j]))
        predicted = support_vector_fit(design[seen], z[seen, j], design[len(z) :])
        return float(np.nanmean((predicted - later[:, j]) ** 2))

    whole = {j: squares(j, None) for j in targets}
    rows = []
    for source, features in having.items():
        pairs = np.array([(squares(j, source), whole[j]) for j in features[:TARGETS]])
        gains = [np.nan] * 3
        if len(pairs):
            sums = resample_counts(rng, len(pairs), RESAMPLES) @ pairs
            growth = np.sqrt(sums[:, 0] / sums[:, 1]) - 1
            gains = [growth[0], *percentile_interval(growth[1:])]
        rows.append((source, len(features), len(pairs), *gains))
    return pd.DataFrame(rows, columns=COLUMNS)
