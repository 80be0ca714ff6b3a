"""Technical replicates: averaging them, and what they say about the missing values."""

import numpy as np
import pandas as pd

from metamend.errors import InputError
from metamend.numerics import Array


def specimens(samples: pd.DataFrame, file: str) -> pd.Series | None:
    """Each injection's specimen, or None if no specimen was injected twice."""
    if "specimen" not in samples or not samples["specimen"].dropna().duplicated().any():
        return None
    named = samples["specimen"].notna()
    clashes = samples.index[~named].intersection(samples["specimen"][named])
    if len(clashes):
        raise InputError(
            f"{file}: {clashes[0]!r} names both a specimen and an injection without one. "
            "Fill in that injection's specimen."
        )
    specimen = samples["specimen"].where(named, samples.index.to_series())
    if "group" in samples:
        kinds = samples["group"].groupby(specimen).nunique()
        if (kinds > 1).any():
            raise InputError(
                f"{file}: the injections of specimen {kinds.idxmax()!r} are in different groups. "
                "Correct the sample sheet: replicates are injections of one specimen."
            )
    return specimen


def average(table: pd.DataFrame, specimen: pd.Series) -> pd.DataFrame:
    """Each specimen's mean over its observed injections."""
    return table.groupby(specimen.to_numpy(), sort=False).mean().rename_axis("sample")


def levels_by_missing(x: Array, specimen: Array) -> dict[int, Array]:
    """The mean level of every specimen-feature pair, by how many of its injections are missing."""
    grouped = pd.DataFrame(x).groupby(specimen)
    size = grouped.size().to_numpy()[:, None]
    level = grouped.mean().to_numpy()
    missing = size - grouped.count().to_numpy()
    usable = ~np.isnan(level) & (size > 1)
    return {int(k): level[usable & (missing == k)] for k in np.unique(missing[usable])}


def random_share(x: Array, specimen: Array) -> float | None:
    """Li's share of missing values that are random, from injections of the same specimen.

    Random missing values fall on either side of the median level alike, and censored ones under it,
    so the share is twice that of the missing values whose other injections lie above the median.
    """
    levels = levels_by_missing(x, specimen)
    count = sum(missing * len(found) for missing, found in levels.items())
    if count < 10:
        return None
    middle = np.median(np.concatenate(list(levels.values())))
    high = sum(missing * np.count_nonzero(found > middle) for missing, found in levels.items())
    return float(min(2 * high / count, 1.0))


def abundance_by_missing(x: Array, specimen: Array) -> pd.DataFrame:
    """Xue's table: mean level by number of missing injections, each tested against one fewer."""
    from scipy.stats import ttest_ind

    rows = []
    previous = np.empty(0)
    for missing, found in levels_by_missing(x, specimen).items():
        testable = min(len(found), len(previous)) > 1 and np.ptp(found) > 0
        p = ttest_ind(found, previous, equal_var=False).pvalue if testable else np.nan
        rows.append((missing, len(found), found.mean(), p))
        previous = found
    return pd.DataFrame(rows, columns=["missing", "cells", "mean", "p_value"])
