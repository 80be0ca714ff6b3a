"""How a method's imputed values are stored."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from metamend import store
from metamend.imputers.base import Fill
from metamend.numerics import Array
from metamend.prepare.prepared import Prepared
from metamend.trial import Trial, cell_names, cell_positions

_EXTRAS = ("lower", "upper", "censored", "zeros")


def cells_to_store(trial: Trial, fill: Fill, under_null: list[Array]) -> pd.DataFrame:
    """One row for every gap, and for any observed cell that the method replaced."""
    changed = np.isnan(trial.x)
    for table in (fill.values, *under_null):
        changed |= table != trial.x
    columns = {
        name: getattr(fill, name)[changed] for name in _EXTRAS if getattr(fill, name) is not None
    }
    columns |= {f"null_{k}": table[changed] for k, table in enumerate(under_null)}
    names = cell_names(trial.samples.index, trial.features, *np.nonzero(changed))
    return pd.DataFrame(
        {"replicate": trial.replicate, **names, "value": fill.values[changed], **columns}
    )


class ImputedValues:
    """What one method imputed in a block of masked tables."""

    def __init__(self, path: store.Location) -> None:
        self.path = path
        self.runs: list[dict[str, Any]] = store.read_meta(path)["runs"]

    @cached_property
    def _cells(self) -> pd.DataFrame:
        return store.read_frame(self.path)

    def to(self, trial: Trial) -> tuple[Fill, list[Array]] | None:
        """The fill and the tables under shuffled labels; None where the method failed."""
        if not any(run["replicate"] == trial.replicate and not run["failure"] for run in self.runs):
            return None
        cells = self._cells[self._cells["replicate"] == trial.replicate]
        at = cell_positions(cells, trial.samples.index, trial.features)

        def table(column: str, rest: Array) -> Array:
            whole = rest.copy()
            whole[at] = cells[column]
            return whole

        rests = {"censored": np.full(trial.x.shape, np.nan), "zeros": np.zeros(trial.x.shape, bool)}
        extras: dict[str, Any] = {
            name: table(name, rests.get(name, trial.x)) for name in _EXTRAS if name in cells
        }
        under_null = [table(name, trial.x) for name in cells if name.startswith("null_")]
        return Fill(table("value", trial.x), **extras), under_null


def imputed_cells(prepared: Prepared, filled: pd.DataFrame, fill: Fill) -> pd.DataFrame:
    """A row per imputed value of `filled`, with its interval, on the file's scale."""
    rows, columns = at = np.nonzero(prepared.gaps.to_numpy())
    cells = pd.DataFrame({"sample": filled.index[rows], "feature": filled.columns[columns]})
    cells["value"] = filled.to_numpy()[at]
    for name, bound in (("lower", fill.lower), ("upper", fill.upper)):
        cells[name] = np.nan if bound is None else prepared.to_file_scale(bound[at])
    cells["censored"] = np.nan if fill.censored is None else fill.censored[at]
    return cells
