"""Xue's design: fill each set of injections alone, and check it against the other injections."""

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.masks.trial import Trial
from metamend.prepare.prepared import Prepared
from metamend.prepare.replicates import average


def replicate(prepared: Prepared, chosen: pd.Index | None = None) -> list[Trial]:
    """One trial per injection number, over all specimens or those `chosen`.

    A gap's truth is the mean of its specimen's observed injections. A gap that all of them share
    is a true zero. Specimens injected once have no second opinion and are left out.
    """
    sheet = prepared.injection_samples
    if len(sheet) == 0:
        raise NotApplicable("No specimen was injected twice. Mark replicates in a specimen column.")
    sheet = sheet[sheet["specimen"].duplicated(keep=False)]
    if chosen is not None:
        sheet = sheet[sheet["specimen"].isin(chosen)]
    table, specimen = prepared.injections.loc[sheet.index], sheet["specimen"]
    on_file = pd.DataFrame(prepared.to_file_scale(table.to_numpy()), table.index)
    reference = average(on_file, specimen).loc[specimen].to_numpy()
    reference = prepared.scale.forward(reference) if prepared.transformed else reference
    missing = table.isna().groupby(specimen).transform("sum").to_numpy()
    number, values = sheet.groupby("specimen").cumcount().to_numpy(), table.to_numpy()

    trials = []
    for k in range(number.max(initial=-1) + 1):
        rows = np.flatnonzero((number == k) & ~np.isnan(values).all(axis=1))
        columns = np.flatnonzero(~np.isnan(values[rows]).all(axis=0))
        # An extra injection of a few specimens makes no table of its own.
        if len(rows) < max(3, specimen.nunique() / 2):
            continue
        part = np.ix_(rows, columns)
        x = values[part]
        truth = np.where(np.isnan(x), reference[part], x)
        hidden = np.isnan(x) & ~np.isnan(truth)
        if hidden.any():
            names = (sheet.iloc[rows], table.columns[columns])
            trials.append(Trial(k, "injections", x, truth, hidden, *names, missing=missing[part]))
    if not trials:
        raise NotApplicable("No gap in one injection is observed in another of the same specimen.")
    return trials
