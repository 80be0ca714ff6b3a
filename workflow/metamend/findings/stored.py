"""The missing values' evidence as one Parquet file, with a row per missing value."""

from dataclasses import fields

import numpy as np
import pandas as pd

from metamend import store
from metamend.findings.weights import WeightedValues
from metamend.masks.masked_table import cell_names, cell_positions

_COLUMNS = {field.name: field.name for field in fields(WeightedValues)} | {"imputed": "filled"}
"""Each field's column, as format 1 names it."""


def save_weights(path: store.Location, evidence: WeightedValues, logs: pd.DataFrame) -> None:
    """`logs` is the table that the evidence was drawn from."""
    logs = logs.loc[evidence.values.index]
    at = np.nonzero(logs.isna().to_numpy())
    found = {column: getattr(evidence, name).to_numpy()[at] for name, column in _COLUMNS.items()}
    store.write_frame(path, pd.DataFrame({**cell_names(logs.index, logs.columns, *at), **found}))


def load_weights(path: store.Location, logs: pd.DataFrame) -> WeightedValues:
    """Read what `save_weights` wrote. A column at a time, since the whole may take a gigabyte."""
    at = cell_positions(store.read_frame(path, ["sample", "feature"]), logs.index, logs.columns)
    tables = {}
    for name, column in _COLUMNS.items():
        table = np.ones(logs.shape) if name == "weight" else logs.to_numpy(copy=True)
        table[at] = store.read_frame(path, [column])[column]
        tables[name] = pd.DataFrame(table, logs.index, logs.columns, copy=False)
    return WeightedValues(**tables)
