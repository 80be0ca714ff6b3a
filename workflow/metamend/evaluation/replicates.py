"""Xue's design: impute each set of injections, and check it against the other injections."""

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.masks.masked_table import UNSCORED, MaskedTable
from metamend.prepare.prepared import Prepared
from metamend.prepare.replicates import average

FEWEST_SPECIMENS = 3


def replicate(prepared: Prepared, chosen: pd.Index | None = None) -> list[MaskedTable]:
    """One masked table per injection number, over all specimens or those `chosen`.

    A missing value's truth is the mean of its specimen's observed injections outside the masked
    table. A missing value that all injections share is a true zero. A masked table is as like the
    table to be imputed as it can be: it holds the specimens that were injected once, unscored, and
    where replicates are kept apart it leaves out only one injection of each specimen.

    Args:
        prepared: The table with its single injections.
        chosen: The specimens to use; by default all.

    Reference: Xue's thesis.
    """
    sheet = prepared.injection_samples
    if len(sheet) == 0:
        raise NotApplicable("No specimen was injected twice. Mark replicates in a specimen column.")
    apart = len(prepared.table) > sheet["specimen"].nunique()
    if chosen is not None:
        sheet = sheet[sheet["specimen"].isin(chosen)]
    table = prepared.injections.loc[sheet.index]
    specimen = sheet["specimen"]
    values = table.to_numpy()
    on_file = pd.DataFrame(prepared.to_file_scale(values), table.index)
    missing = table.isna().groupby(specimen).transform("sum").to_numpy()
    number = sheet.groupby("specimen").cumcount().to_numpy()
    size = specimen.groupby(specimen).transform("size").to_numpy()
    usable = ~np.isnan(values).all(axis=1)

    masked_tables = []
    for k in range(number.max(initial=-1) + 1):
        scored = (number == k) & (size > 1) & usable
        # An extra injection of a few specimens makes no table of its own.
        if scored.sum() < max(FEWEST_SPECIMENS, specimen[size > 1].nunique() / 2):
            continue
        outside = (size > 1) & ((number == (k + 1) % size) & (k < size) if apart else number != k)
        reference = average(on_file[outside], specimen[outside]).reindex(specimen).to_numpy()
        reference = prepared.scale.forward(reference) if prepared.transformed else reference
        rows = np.flatnonzero(~outside & usable)
        columns = np.flatnonzero(~np.isnan(values[rows]).all(axis=0))
        part = np.ix_(rows, columns)
        x = values[part]
        truth = np.where(np.isnan(x) & scored[rows, None], reference[part], x)
        hidden = np.isnan(x) & ~np.isnan(truth)
        shared = scored[rows, None] & (missing[part] == size[rows, None])
        if hidden.any():
            names = (sheet.iloc[rows], table.columns[columns])
            counts = np.where(hidden | shared, missing[part], UNSCORED)
            masked_tables.append(
                MaskedTable(k, "injections", x, truth, hidden, *names, missing_injections=counts)
            )
    if not masked_tables:
        raise NotApplicable(
            "No value that one injection lacks is observed in another of its specimen."
        )
    return masked_tables
