"""Give a masked subset of a wide table its neighbours back."""

from dataclasses import replace

import numpy as np

from metamend.masks.masked_table import MaskedTable
from metamend.numerics import row_medians
from metamend.prepare.prepared import Prepared
from metamend.study import measured

MOST_OPEN_CELLS = 200_000
"""Other features keep their missing values up to this many cells, which bounds the extra work."""


def among_all_features(masked: MaskedTable, prepared: Prepared) -> MaskedTable:
    """The masked table within the whole table, as every method gets it.

    A method then has every predictor that it has on the user's table. The other features keep their
    missing values: with medians in their place, mend looks up to 17% better than it is, and `lls`
    twice as bad. Only beyond MOST_OPEN_CELLS do some of them get medians.
    """
    whole = prepared.injections if masked.origin == "injections" else prepared.table
    if masked.origin == "simulated" or len(masked.features) == whole.shape[1]:
        return masked
    if not whole.index.equals(masked.samples.index):
        whole = whole.loc[masked.samples.index]
    kept = ~np.isnan(whole.to_numpy()).all(axis=0) | whole.columns.isin(masked.features)
    if not kept.all():
        whole = whole.loc[:, kept]
    x = np.array(whole.to_numpy(), order="C")
    incomplete = np.flatnonzero(np.isnan(x).any(axis=0))
    left_open = incomplete[:: len(incomplete) * len(x) // MOST_OPEN_CELLS + 1]
    closed = np.setdiff1d(incomplete, left_open)
    if len(closed):
        medians = np.full(x.shape[1], np.nan)
        medians[closed] = row_medians(whole.to_numpy().T[closed])
        np.copyto(x, medians, where=np.isnan(x) & measured(whole, prepared.features).to_numpy())
    hidden = np.zeros(x.shape, bool)
    own = whole.columns.get_indexer(masked.features)
    x[:, own] = masked.x
    hidden[:, own] = masked.hidden
    return replace(masked, x=x, truth=x, hidden=hidden, features=whole.columns)
