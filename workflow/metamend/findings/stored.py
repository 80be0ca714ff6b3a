"""The gaps' evidence as one Parquet file, with a row per gap."""

from dataclasses import fields

import numpy as np
import pandas as pd

from metamend import store
from metamend.findings.weights import WeightedValues
from metamend.trial import cell_names, cell_positions

_COLUMNS = [field.name for field in fields(WeightedValues)]


def save_weights(path: store.Location, evidence: WeightedValues, logs: pd.DataFrame) -> None:
    """`logs` is the table that the evidence was drawn from."""
    logs = logs.loc[evidence.values.index]
    at = np.nonzero(logs.isna().to_numpy())
    found = {name: getattr(evidence, name).to_numpy()[at] for name in _COLUMNS}
    store.write_frame(path, pd.DataFrame({**cell_names(logs.index, logs.columns, *at), **found}))


def load_weights(path: store.Location, logs: pd.DataFrame) -> WeightedValues:
    """Read what `save_weights` wrote."""
    cells, tables = store.read_frame(path), {}
    at = cell_positions(cells, logs.index, logs.columns)
    for name in _COLUMNS:
        table = np.ones(logs.shape) if name == "weight" else logs.to_numpy(copy=True)
        table[at] = cells[name]
        tables[name] = pd.DataFrame(table, logs.index, logs.columns)
    return WeightedValues(**tables)
