"""A table that is ready to be masked and filled."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from metamend import store
from metamend.numerics import Array
from metamend.scales import Scale

_MATRICES = ("table", "values", "below_limit", "all_gaps", "injections")
_SHEETS = ("samples", "features", "injection_samples")


@dataclass
class Prepared:
    """Study samples x kept features, and a record of how they came about."""

    table: pd.DataFrame
    """On the working scale."""
    values: pd.DataFrame
    """The same cells on the file's own scale."""
    below_limit: pd.DataFrame
    all_gaps: pd.DataFrame
    """The gaps of every feature, before the filter."""
    injections: pd.DataFrame
    """Each injection of the kept features, on the working scale; empty without replicates."""
    samples: pd.DataFrame
    features: pd.DataFrame
    injection_samples: pd.DataFrame
    dropped: pd.DataFrame
    """kind (feature or sample), name, reason."""
    scale: Scale
    transformed: bool
    """Whether the working scale differs from the file's."""
    censored_share: float | None
    notes: list[str]
    warnings: list[str]

    def to_file_scale(self, x: Array) -> Array:
        """Working values as the user's file would hold them."""
        return self.scale.inverse(x) if self.transformed else x.copy()

    def save(self, folder: store.Location) -> None:
        """Write one Parquet file per table."""
        for name in _MATRICES:
            store.write_matrix(Path(folder, f"{name}.parquet"), getattr(self, name))
        for name in _SHEETS:
            store.write_indexed(Path(folder, f"{name}.parquet"), getattr(self, name))
        facts = {
            name: getattr(self, name)
            for name in ("transformed", "censored_share", "notes", "warnings")
        }
        meta = {"scale": self.scale.name, "facts": facts}
        store.write_frame(Path(folder, "dropped.parquet"), self.dropped, meta)

    @classmethod
    def load(cls, folder: store.Location) -> "Prepared":
        """Read what `save` wrote."""
        meta = store.read_meta(Path(folder, "dropped.parquet"))
        return cls(
            **{name: store.read_matrix(Path(folder, f"{name}.parquet")) for name in _MATRICES},
            **{name: store.read_indexed(Path(folder, f"{name}.parquet")) for name in _SHEETS},
            dropped=store.read_frame(Path(folder, "dropped.parquet")),
            scale=Scale(meta["scale"]),
            **meta["facts"],
        )


def labels(sheet: pd.DataFrame, column: str) -> Array | None:
    """Integer codes for a column, in sorted order, -1 where empty; None if it has no labels."""
    if column not in sheet or sheet[column].isna().all():
        return None
    return pd.factorize(sheet[column], sort=True)[0]
