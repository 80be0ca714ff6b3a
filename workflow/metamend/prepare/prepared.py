"""A table that is ready to be masked and imputed."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.scales import Scale
from metamend.study import measured

KINDS = ("sample", "qc", "blank", "calibrator", "failed")
_MATRICES = (
    "table",
    "values",
    "below_limit",
    "all_missing",
    "injections",
    "controls",
    "limits",
    "rescued",
    "truth",
)
_SHEETS = ("samples", "features", "injection_samples", "control_samples")
_OPTIONAL = ("controls", "limits", "rescued", "truth", "control_samples")
"""Results of format 1 may lack these."""


def _file(folder: store.Location, name: str) -> Path:
    """Where format 1 keeps a field."""
    return Path(folder, "all_gaps.parquet" if name == "all_missing" else f"{name}.parquet")


def _no_rows() -> pd.DataFrame:
    return pd.DataFrame(index=pd.Index([], dtype=str, name="sample"))


@dataclass
class Prepared:
    """Study samples x kept features, and a record of how they came about."""

    table: pd.DataFrame
    """On the working scale."""
    values: pd.DataFrame
    """The same cells on the file's own scale."""
    below_limit: pd.DataFrame
    all_missing: pd.DataFrame
    """The missing values of every feature, before the filter."""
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
    controls: pd.DataFrame = field(default_factory=_no_rows)
    """The QC injections of the kept features, on the working scale."""
    control_samples: pd.DataFrame = field(default_factory=_no_rows)
    limits: pd.DataFrame = field(default_factory=_no_rows)
    """Each cell's detection limit on the working scale; empty if the file gives none."""
    rescued: pd.DataFrame = field(default_factory=_no_rows)
    """True where every observed value behind a value was rescued by the software; may be empty."""

    truth: pd.DataFrame = field(default_factory=_no_rows)
    """The true values of missing cells, on the working scale; may be empty. No method sees it."""

    @property
    def missing(self) -> pd.DataFrame:
        """The cells to impute: those without a value, unless their table lacks the sample."""
        return self.table.isna() & measured(self.table, self.features)

    def to_file_scale(self, x: Array) -> Array:
        """Working values as the user's file would hold them."""
        return self.scale.inverse(x) if self.transformed else x.copy()

    def save(self, folder: store.Location) -> None:
        """Write one Parquet file per table."""
        for name in (*_MATRICES, *_SHEETS):
            write = store.write_matrix if name in _MATRICES else store.write_indexed
            if name not in _OPTIONAL or len(getattr(self, name)):
                write(_file(folder, name), getattr(self, name))
        facts = {
            name: getattr(self, name)
            for name in ("transformed", "censored_share", "notes", "warnings")
        }
        meta = {"scale": self.scale.name, "scale_guessed": self.scale.guessed, "facts": facts}
        store.write_frame(Path(folder, "dropped.parquet"), self.dropped, meta)

    @classmethod
    def load(cls, folder: store.Location) -> "Prepared":
        """Read what `save` wrote. Few jobs need every table, so each is read on first use."""
        meta = store.read_meta(Path(folder, "dropped.parquet"))
        prepared = cls.__new__(cls)
        vars(prepared).update(
            meta["facts"],
            dropped=store.read_frame(Path(folder, "dropped.parquet")),
            scale=Scale(meta["scale"], meta.get("scale_guessed", False)),
            folder=Path(folder).resolve(),
        )
        return prepared

    def load_for_methods(self) -> None:
        """Read now what each of the processes that are forked from here would read again.

        Loading masked tables that are made of the `injections` has read those already.
        """
        for name in ("table", "below_limit", "controls", "limits", *_SHEETS):
            getattr(self, name)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in (*_MATRICES, *_SHEETS):
            raise AttributeError(name)
        path = _file(vars(self)["folder"], name)
        read = store.read_matrix if name in _MATRICES else store.read_indexed
        vars(self)[name] = _no_rows() if name in _OPTIONAL and not path.exists() else read(path)
        return vars(self)[name]


def labels(sheet: pd.DataFrame, column: str) -> Array | None:
    """Integer codes for a column, in sorted order, -1 where empty; None if it has no labels."""
    if column not in sheet or sheet[column].isna().all():
        return None
    return pd.factorize(sheet[column], sort=True)[0]


def injection_types(sheet: pd.DataFrame) -> pd.Series:
    """Each injection's type in lower case; one without a type is a study sample."""
    kinds = sheet.reindex(columns=["type"])["type"].astype(object)
    kinds = kinds.where(kinds.notna(), "").astype(str).str.strip().str.lower().replace("", "sample")
    if len(strange := kinds[~kinds.isin(KINDS)]):
        raise InputError(
            f"The type of {listing(strange.index)} is {strange.iloc[0]!r}. Use sample, qc, blank "
            "or calibrator; if that column holds groups, call it group."
        )
    return kinds


def injection_order(sheet: pd.DataFrame) -> Array | None:
    """The `order` column as numbers, NaN where it has none; None if it has none at all."""
    if "order" not in sheet:
        return None
    order = pd.to_numeric(sheet["order"], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return None if np.isnan(order).all() else order


def on_file_scale(prepared: Prepared, values: Array, zeros: Array | None = None) -> pd.DataFrame:
    """The user's observed values exactly as they came, with the missing values taken from
    `values`."""
    imputed = prepared.to_file_scale(values)
    if zeros is not None and prepared.transformed:
        imputed[zeros] = 0.0
    observed = prepared.values
    return pd.DataFrame(
        np.where(prepared.missing, imputed, observed), observed.index, observed.columns
    )
