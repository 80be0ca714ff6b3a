"""Check the tables that the public functions are given, and make studies of them."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import InputError, MetamendWarning, listing
from metamend.numerics import Array, moments, plain_floats
from metamend.prepare.prepared import injection_types
from metamend.scales import check_logged
from metamend.study import Reading, Study

SPREAD_FOLLOWS_MEAN = 0.9
FEWEST_FEATURES = 20
"""Raw concentrations have an sd in proportion to their mean, and so this much rank correlation."""


def logged_values(frame: pd.DataFrame) -> Array:
    """A table's values with one kind of NaN; or an error, if they are text or cannot be logs."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a DataFrame of samples x features, not {type(frame).__name__}.")
    try:
        with np.errstate(invalid="ignore"):
            x = plain_floats(frame.to_numpy(na_value=np.nan) if frame.size else frame)
    except (TypeError, ValueError):
        text = frame.select_dtypes(exclude="number").columns
        raise InputError(f"Column {listing(text)} is not numeric. Pass intensities only.") from None
    check_logged(x)
    if x.shape[1] >= FEWEST_FEATURES and np.nanmin(x, initial=1) >= 0 and not np.isinf(x).any():
        ranks = pd.DataFrame(np.column_stack(moments(x))).rank()
        if ranks.corr().iloc[0, 1] > SPREAD_FOLLOWS_MEAN:
            words = "The spread grows with the mean, as in a table that is not logged. Pass logs."
            warnings.warn(words, MetamendWarning, stacklevel=4)
    return x


def study_of(frame: pd.DataFrame, samples: Any, features: pd.DataFrame | None = None) -> Study:
    """A table in natural logs and its sheet, checked and in one order."""
    x = logged_values(frame)
    if np.isinf(x).any():
        raise InputError(
            f"{listing(frame.columns[np.isinf(x).any(axis=0)])} hold infinite values. Set zeros to "
            "NaN before taking logs."
        )
    if not isinstance(samples, pd.DataFrame):
        raise InputError(
            f"samples must be a DataFrame with a row per sample, not {type(samples).__name__}."
        )
    if "sample" in samples and not frame.index.isin(samples.index).all():
        samples = samples.set_index("sample")
    for what, index in (("The table", frame.index), ("The sample sheet", samples.index)):
        if not index.is_unique:
            raise InputError(
                f"{what} repeats {listing(index[index.duplicated()])}. Give each injection its own "
                "name."
            )
    if len(absent := frame.index.difference(samples.index)):
        raise InputError(
            f"The sample sheet has no row for {listing(absent)}. Index it by the table's sample "
            "names."
        )
    table = pd.DataFrame(x, frame.index, frame.columns)
    sheet = samples.loc[frame.index]
    sheet = sheet.assign(type=injection_types(sheet))
    features = pd.DataFrame() if features is None else features
    unmarked = pd.DataFrame(False, frame.index, frame.columns)
    return Study(
        table, sheet, features.reindex(frame.columns), unmarked, Reading("The table", scale="log")
    )
