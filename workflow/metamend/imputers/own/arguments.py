"""The metadata as a user's method gets it: with names, as `metamend.impute` takes it."""

from typing import Any

import numpy as np
import pandas as pd

from metamend.imputers.base import Metadata
from metamend.numerics import Array


def named_metadata(metadata: Metadata, table: pd.DataFrame) -> dict[str, Any]:
    """Every name of METADATA, with None for what the dataset lacks."""

    def series(values: Array | None, index: pd.Index) -> pd.Series | None:
        if values is None or pd.isna(values).all():
            return None
        return pd.Series(values, index).infer_objects()

    def frame(cells: Array) -> pd.DataFrame:
        return pd.DataFrame(cells, table.index, table.columns)

    found: dict[str, Any] = {"edges": None, "below_limit": None, "detection_limit": None}
    for name in ("batch", "specimen", "group"):
        found[name] = series(metadata.labels(name), table.index)
    found["order"] = series(metadata.order, table.index)
    found["parent"] = series(metadata.labels("parent"), table.columns)
    for name in ("mz", "rt", "lower", "upper"):
        found[name] = series(getattr(metadata, name), table.columns)
    if metadata.edges is not None and len(metadata.edges):
        found["edges"] = list(map(tuple, table.columns.to_numpy()[metadata.edges].tolist()))
    if metadata.below_limit is not None and metadata.below_limit.any():
        found["below_limit"] = frame(metadata.below_limit)
    if metadata.limit is not None and not np.isnan(metadata.limit).all():
        found["detection_limit"] = frame(metadata.limit)
    return found
