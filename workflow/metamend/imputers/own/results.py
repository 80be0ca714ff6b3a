"""The check on the way out: what a user's method returns must be the table, imputed."""

import numpy as np
import pandas as pd

from metamend.errors import ImputationError, counted, listing
from metamend.numerics import Array, plain_floats
from metamend.scales import LARGEST_LOG, Scale

ROUNDING = 1e-6
"""An observed value may come back changed by this share, as it does through single precision."""
BRIGHTEST = 1e4
"""No missing value is this many times the highest intensity of its table. The instruments' whole
range is about that wide."""


def checked_tables(
    returned: dict[str, pd.DataFrame], table: pd.DataFrame, name: str, scale: Scale
) -> dict[str, Array]:
    """The `values` and any bounds, in the order of `table`; or an error that names a wrong cell."""
    tables = {kind: in_order(result, table, name) for kind, result in returned.items()}
    x = table.to_numpy()
    values = tables["values"]
    missing = np.isnan(x)
    off_scale = values > scale.times(np.nanmax(x), BRIGHTEST)
    if scale.name != "linear":
        off_scale |= values < -LARGEST_LOG
    faults = {
        "left {} missing or infinite": ~np.isfinite(values),
        "changed {} that it was given": np.abs(values - x) > ROUNDING * np.fmax(np.abs(x), 1),
        f"returned {{}} far off the scale of the table ({scale.name})": missing & off_scale,
    }
    if "lower" in tables:
        bounded = np.isfinite(tables["lower"]) & np.isfinite(tables["upper"])
        faults["gave {} no finite interval"] = missing & ~bounded
        faults["gave {} a lower bound over the upper one"] = missing & (
            tables["lower"] > tables["upper"]
        )
    for what, wrong in faults.items():
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise ImputationError(
                f"{name} {what.format(counted(int(wrong.sum()), 'value'))}, first in sample "
                f"{table.index[row]!r} and feature {table.columns[column]!r}. Return the table "
                "complete, and on the scale on which it came."
            )
    return tables


def in_order(result: pd.DataFrame, table: pd.DataFrame, name: str) -> Array:
    """The result's numbers, with its rows and columns matched to the table's by name."""
    if result.shape != table.shape:
        raise ImputationError(
            f"{name} returned {result.shape[0]} x {result.shape[1]} values for {table.shape[0]} "
            f"samples x {table.shape[1]} features. Return the table's own shape."
        )
    rows = _positions(table.index, result.index.astype(str), "sample", name)
    columns = _positions(table.columns, result.columns.astype(str), "feature", name)
    try:
        values = plain_floats(result.to_numpy(dtype=float, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise ImputationError(f"{name} returned values that are no numbers ({error}).") from None
    return values[np.ix_(rows, columns)]


def _positions(given: pd.Index, returned: pd.Index, kind: str, name: str) -> Array:
    if given.equals(returned):
        return np.arange(len(given))
    lacking = given.difference(returned, sort=False)
    if len(lacking) or not returned.is_unique:
        names = lacking if len(lacking) else returned[returned.duplicated()]
        raise ImputationError(
            f"{name} did not return the {kind} {listing(names, 1)} exactly once. Keep the names."
        )
    return returned.get_indexer(given)
