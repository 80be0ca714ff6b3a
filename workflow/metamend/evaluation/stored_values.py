"""How a method's imputed values are stored."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from metamend import store
from metamend.imputers.base import Imputation
from metamend.masks.masked_table import MaskedTable, cell_names, cell_positions
from metamend.numerics import Array
from metamend.prepare.prepared import Prepared, on_file_scale

_EXTRAS = ("lower", "upper", "censored", "zeros")


def cells_to_store(
    masked: MaskedTable, imputation: Imputation, under_null: list[Array]
) -> pd.DataFrame:
    """One row for every missing value, and for any observed cell that the method replaced."""
    changed = np.isnan(masked.x)
    for table in (imputation.values, *under_null):
        changed |= table != masked.x
    columns = {
        name: getattr(imputation, name)[changed]
        for name in _EXTRAS
        if getattr(imputation, name) is not None
    }
    columns |= {f"null_{k}": table[changed] for k, table in enumerate(under_null)}
    names = cell_names(masked.samples.index, masked.features, *np.nonzero(changed))
    return pd.DataFrame(
        {"replicate": masked.replicate, **names, "value": imputation.values[changed], **columns}
    )


class ImputedValues:
    """What one method imputed in a block of masked tables."""

    detection: pd.DataFrame | None = None
    """The detection curves of a method that has them. They are stored apart."""

    def __init__(self, path: store.Location) -> None:
        """Open what `save` wrote. The cells are read on first use."""
        self.path = path
        meta = store.read_meta(path)
        self.runs: list[dict[str, Any]] = meta["runs"]
        self.notes: list[str] = meta.get("notes", [])

    @classmethod
    def of(
        cls, cells: pd.DataFrame, runs: list[dict[str, Any]], notes: list[str]
    ) -> "ImputedValues":
        """The same from memory: the cells, a record of each run, and the last run's notes."""
        made = cls.__new__(cls)
        vars(made).update(_cells=cells, runs=runs, notes=notes)
        return made

    def save(self, path: store.Location) -> None:
        """Write one Parquet file."""
        store.write_frame(path, self._cells, {"runs": self.runs, "notes": self.notes})

    @cached_property
    def _cells(self) -> pd.DataFrame:
        return store.read_frame(self.path)

    def to(self, masked: MaskedTable) -> tuple[Imputation, list[Array]] | None:
        """The imputation and the tables under shuffled labels; None where the method failed."""
        if not any(
            run["replicate"] == masked.replicate and not run["failure"] for run in self.runs
        ):
            return None
        cells = self._cells[self._cells["replicate"] == masked.replicate]
        # A column that only other tables of the block have is empty here.
        cells = cells.loc[:, cells.notna().any() | ~cells.columns.str.match("null_|zeros")]
        at = cell_positions(cells, masked.samples.index, masked.features)

        def table(column: str, rest: Array) -> Array:
            whole = rest.copy()
            whole[at] = cells[column]
            return whole

        rests = {
            "censored": np.full(masked.x.shape, np.nan),
            "zeros": np.zeros(masked.x.shape, bool),
        }
        extras: dict[str, Any] = {
            name: table(name, rests.get(name, masked.x)) for name in _EXTRAS if name in cells
        }
        under_null = [table(name, masked.x) for name in cells if name.startswith("null_")]
        return Imputation(table("value", masked.x), **extras), under_null


def imputed_cells(prepared: Prepared, imputation: Imputation) -> pd.DataFrame:
    """A row per imputed value, with its interval, on the file's scale."""
    imputed = on_file_scale(prepared, imputation.values, imputation.zeros)
    rows, columns = at = np.nonzero(prepared.missing.to_numpy())
    cells = pd.DataFrame({"sample": imputed.index[rows], "feature": imputed.columns[columns]})
    cells["value"] = imputed.to_numpy()[at]
    for name, bound in (("lower", imputation.lower), ("upper", imputation.upper)):
        cells[name] = np.nan if bound is None else prepared.to_file_scale(bound[at])
    cells["censored"] = np.nan if imputation.censored is None else imputation.censored[at]
    return cells


def with_cells(table: pd.DataFrame, cells: pd.DataFrame, column: str = "value") -> pd.DataFrame:
    """A samples x features table with a column of `imputed_cells` put in."""
    values = table.to_numpy(dtype=float, copy=True)
    values[cell_positions(cells, table.index, table.columns)] = cells[column]
    return pd.DataFrame(values, table.index, table.columns)
