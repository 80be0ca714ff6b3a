"""The real test: impute the table as it is, and score the missing values whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.evaluation.metadata import real_table
from metamend.masks.masked_table import MaskedTable
from metamend.numerics import replace_missing
from metamend.prepare.prepared import Prepared
from metamend.study import measured

MOST_CHECKED = 0.5
"""The values that have a truth are the higher ones, so it takes this share to speak for all."""


def checked_share(masked: MaskedTable, prepared: Prepared) -> float:
    """The share of a table's real missing values that have a truth."""
    given = pd.DataFrame(masked.x, columns=masked.features)
    missing = given.isna() & measured(given, prepared.features)
    return float(masked.hidden.sum() / (missing.to_numpy() | masked.hidden).sum())


def truth(prepared: Prepared) -> list[MaskedTable]:
    """One table, in which nothing is masked.

    Args:
        prepared: The table, with the true values of some of its missing cells.
    """
    if prepared.truth.empty:
        raise NotApplicable("The dataset has no `truth`. Name a second table of the study there.")
    table = real_table(prepared)
    with_truth = replace_missing(table.x, prepared.truth.to_numpy(dtype=float))
    scored = np.isnan(table.x) & ~np.isnan(with_truth)
    if not scored.any():
        raise NotApplicable("The filter dropped every value that has a truth. Raise `max_missing`.")
    return [replace(table, origin="truth", truth=with_truth, hidden=scored)]
