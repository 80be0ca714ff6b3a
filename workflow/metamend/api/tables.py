"""Check the tables that the public functions are given."""

import numpy as np
import pandas as pd

from metamend.errors import InputError, listing
from metamend.numerics import Array, plain_floats


def numeric_values(frame: pd.DataFrame) -> Array:
    """A table's values with one kind of NaN, or an error that names the columns of text."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a DataFrame of samples x features, not {type(frame).__name__}.")
    try:
        with np.errstate(invalid="ignore"):
            return plain_floats(frame.to_numpy(na_value=np.nan) if frame.size else frame)
    except (TypeError, ValueError):
        text = frame.select_dtypes(exclude="number").columns
        raise InputError(f"Column {listing(text)} is not numeric. Pass intensities only.") from None
