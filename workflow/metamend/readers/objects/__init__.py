"""R's and AnnData's objects, which say themselves which cells are intensities."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from metamend.numerics import Array, plain_floats
from metamend.readers.log_scale import LARGEST_LOGGED
from metamend.readers.records import Layout
from metamend.readers.text import limits
from metamend.readers.text.grid import Grid


@dataclass(frozen=True, eq=False)
class Annotated:
    """A features x samples matrix, with a sheet for each side that is indexed by its names."""

    values: Array
    samples: pd.DataFrame
    features: pd.DataFrame
    kind: str
    """Such as SummarizedExperiment."""
    name: str = ""
    """The assay or layer."""
    scale: str | None = None

    def __str__(self) -> str:
        return f"The {self.kind} object"


def _texts(column: Any) -> list[str]:
    """Cells as a table would spell them. A whole number has no decimals, as in a label."""

    def text(cell: Any) -> str:
        if np.ndim(cell) or pd.isna(cell):
            return ""
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)

    return [text(cell) for cell in pd.Series(column).tolist()]


def _column(title: object, cells: Any) -> Any:
    cells = cells if isinstance(cells, np.ndarray) else pd.Series(cells)
    if cells.dtype == float:
        body = pa.array(plain_floats(cells), from_pandas=True).cast(pa.string()).fill_null("")
    else:
        body = pa.array(_texts(cells), pa.string())
    return pa.concat_arrays([pa.array([str(title)]), body])


def _grid(name: str, columns: list[Any], container: str) -> Grid:
    limits.check_cells(name, len(columns) * len(columns[0]))
    grid = Grid(name, columns, container, typed=True)
    grid.storage = "object"
    grid.parse(".")
    return grid


def frame_grid(frame: pd.DataFrame, name: str, container: str) -> Grid:
    """A plain table, which is then read like any other. Row names that only count are left out."""
    columns = [_column(title, cells) for title, cells in frame.items()]
    if not pd.api.types.is_integer_dtype(frame.index):
        columns.insert(0, _column("", frame.index.astype(str)))
    grid = _grid(name, columns, container)
    grid.first_levels = first_levels(frame)
    return grid


def first_levels(sheet: pd.DataFrame) -> dict[str, str]:
    """For each column that is a factor, the first of its levels that occurs."""
    return {
        str(title): _texts(cells.cat.remove_unused_categories().cat.categories)[0]
        for title, cells in sheet.items()
        if isinstance(cells.dtype, pd.CategoricalDtype) and cells.notna().any()
    }


def from_anndata(
    matrix: Array, obs: pd.DataFrame, var: pd.DataFrame, layer: str | None, log1p: Any
) -> Annotated:
    """An AnnData object's samples x features `matrix`, with scanpy's record in uns["log1p"].

    anndata turns any repeated text into a factor with sorted levels, which states no order.
    """
    plain = {
        title: object
        for title, cells in obs.items()
        if isinstance(cells.dtype, pd.CategoricalDtype)
        and not cells.cat.ordered
        and cells.cat.categories.is_monotonic_increasing
    }
    scale = None
    # The record is of X alone, and stays when raw values are put back there.
    if log1p is not None and layer in (None, "X") and not (np.abs(matrix) > LARGEST_LOGGED).any():
        scale = {None: "log", 2: "log2", 10: "log10"}.get(log1p.get("base"))
    return Annotated(matrix.T, obs.astype(plain), var, "AnnData", layer or "", scale)


def annotated_grid(table: Annotated, name: str) -> Grid:
    """Cells with their layout, so that no guess is made about what is an intensity."""
    features = _named(table.features, "feature")
    samples = _named(table.samples, "sample")
    about = {"feature": features.index}
    about |= {title: cells for title, cells in features.items() if any(_texts(cells))}
    if "feature" in features:
        about = {"feature": features.index, "feature (as read)": about.pop("feature")} | about
    values = plain_floats(table.values)
    columns = [_column(title, cells) for title, cells in about.items()]
    columns += [_column(sample, values[:, j]) for j, sample in enumerate(samples.index)]
    grid = _grid(name, columns, table.kind)
    grid.object_name = table.name
    grid.scale = table.scale
    grid.first_levels = first_levels(samples)
    grid.layout = Layout(
        header=0,
        rows=np.arange(1, len(features) + 1),
        samples={len(about) + j: sample for j, sample in enumerate(samples.index)},
        annotations=list(range(len(about))),
        id_column=0,
        names_row=0,
        sample_facts={str(title): _texts(cells) for title, cells in samples.items()},
    )
    return grid


def _named(sheet: pd.DataFrame, kind: str) -> pd.DataFrame:
    names = [name or f"{kind} #{at}" for at, name in enumerate(_texts(sheet.index), 1)]
    return sheet.set_axis(pd.Index(names)).rename(columns=str)
