"""Give a masked subset of a wide table its neighbours back."""

from dataclasses import replace

import numpy as np

from metamend.masks.masked_table import MaskedTable
from metamend.numerics import replace_missing, row_medians
from metamend.prepare.prepared import Prepared
from metamend.study import measured

MOST_OPEN_CELLS = 200_000
"""Other features keep their missing values up to this many cells, which bounds the extra work."""


def among_all_features(
    masked: MaskedTable, prepared: Prepared, keep_missing: bool = False
) -> MaskedTable:
    """The masked table within the whole table, whose other features have medians for missing
    values.

    A method then has every predictor that it has on the user's table, and the work of the subset.
    `keep_missing` is for a method that learns from where the other features lack values.
    """
    whole = prepared.injections if masked.origin == "injections" else prepared.table
    if masked.origin == "simulated" or len(masked.features) == whole.shape[1]:
        return masked
    whole = whole.loc[masked.samples.index]
    whole = whole.loc[:, whole.notna().any() | whole.columns.isin(masked.features)]
    x = replace_missing(whole.to_numpy(), row_medians(whole.to_numpy().T))
    x = np.ascontiguousarray(np.where(measured(whole, prepared.features), x, np.nan))
    if keep_missing:
        incomplete = np.flatnonzero(whole.isna().any())
        some = incomplete[:: len(incomplete) * len(x) // MOST_OPEN_CELLS + 1]
        x[:, some] = whole.to_numpy()[:, some]
    hidden = np.zeros(x.shape, bool)
    own = whole.columns.get_indexer(masked.features)
    x[:, own] = masked.x
    hidden[:, own] = masked.hidden
    return replace(masked, x=x, truth=x, hidden=hidden, features=whole.columns)
