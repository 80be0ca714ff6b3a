"""R's .rds and .rda files: a matrix, data frame or SummarizedExperiment, or a list with one."""

import re
import warnings
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import InputError, listing, unknown
from metamend.readers.objects import Annotated, annotated_grid, frame_grid
from metamend.readers.text.grid import Grid
from metamend.scales import R_INTEGER_NA

START = re.compile(rb"RD[XAB][23]\n|[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n")
"""How such a file begins, once it is unpacked."""


def read_r_data(data: bytes, name: str, wanted: str | None) -> Grid:
    """The table with the most numbers, or the object or assay that `values` names."""
    tables = dict(_tables(_objects(data, name), ""))
    if not tables:
        raise InputError(
            f"{name}: it holds no matrix, data frame or SummarizedExperiment. Save one of those."
        )
    if wanted is not None:
        chosen = next((key for key in tables if wanted in (key, key.rpartition("$")[2])), None)
        if chosen is None:
            raise InputError(f"{name}: values: {unknown('assay or object', wanted, tables)}")
    else:
        chosen = max(tables, key=lambda key: _numbers(tables[key]))
    table = tables[chosen]
    if isinstance(table, Annotated):
        grid = annotated_grid(table, name)
    else:
        grid = frame_grid(table, name, "R data")
    grid.object_name = chosen.rpartition("$")[2]
    if others := [key for key in tables if key != chosen and wanted is None]:
        rivals = any(_numbers(tables[key]) > _numbers(table) / 2 for key in others)
        (grid.warnings if rivals else grid.notes).append(
            f"{chosen!r} was read, and not {listing(others)}. Set `values` to choose."
        )
    return grid


def _objects(data: bytes, name: str) -> Any:
    import rdata

    try:
        with warnings.catch_warnings(action="ignore"):  # Of each class that it does not know.
            extension = ".rda" if data.startswith(b"RD") else ".rds"
            return rdata.conversion.convert(rdata.parser.parse_data(data, extension=extension))
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(
            f"{name}: R data that cannot be read ({type(error).__name__}: {error}). In R, save the "
            "matrix alone with saveRDS, or with write.csv."
        ) from error


def _numbers(table: Annotated | pd.DataFrame) -> int:
    return table.values.size if isinstance(table, Annotated) else table.select_dtypes("number").size


def _tables(item: Any, path: str) -> Iterator[tuple[str, Annotated | pd.DataFrame]]:
    """Every table within an object, under the name by which R would reach it."""
    if isinstance(item, pd.DataFrame):
        yield path or "the data frame", item
    elif _is_matrix(item):
        yield path or "the matrix", _frame(item)
    elif isinstance(item, SimpleNamespace) and {"assays", "colData"} <= set(vars(item)):
        for assay, matrix in _assays(item.assays).items():
            yield f"{path}${assay}".lstrip("$"), _experiment(item, matrix)
    elif isinstance(item, Mapping | list):
        for key, inner in _members(item).items():
            yield from _tables(inner, f"{path}${key}".lstrip("$"))


def _members(items: Any) -> dict[str, Any]:
    pairs = items.items() if isinstance(items, Mapping) else enumerate(items, 1)
    return {str(key): item for key, item in pairs}


def _is_matrix(item: Any) -> bool:
    return getattr(item, "ndim", 0) == 2 and getattr(item, "dtype", np.dtype("O")).kind in "fiu"


def _frame(matrix: Any) -> pd.DataFrame:
    """A matrix with dimnames comes as xarray's; one with NA among integers is masked."""
    values: np.ndarray = np.ma.filled(
        np.ma.asarray(getattr(matrix, "values", matrix), float), np.nan
    )
    names = [
        pd.Index(matrix.coords[axis].values).astype(str) if axis in matrix.coords else None
        for axis in getattr(matrix, "dims", ())
    ] or [None, None]
    rows = names[0] if names[0] is not None else [f"R{i + 1}" for i in range(len(values))]
    columns = names[1] if names[1] is not None else [f"V{j + 1}" for j in range(values.shape[1])]
    return pd.DataFrame(np.where(values == R_INTEGER_NA, np.nan, values), rows, columns)


def _assays(assays: Any) -> dict[str, Any]:
    """Before Bioconductor 3.10 they stood in an environment."""
    holder = vars(assays).get(".xData", vars(assays))
    return {
        name: matrix
        for name, matrix in _members(holder["data"].listData).items()
        if _is_matrix(matrix) or isinstance(matrix, pd.DataFrame)
    }


def _experiment(experiment: SimpleNamespace, matrix: Any) -> Annotated:
    values = matrix if isinstance(matrix, pd.DataFrame) else _frame(matrix)
    samples = _sheet(experiment.colData, experiment.colData.rownames, values.columns)
    features = _sheet(experiment.elementMetadata, getattr(experiment, "NAMES", None), values.index)
    cells = values.to_numpy(dtype=float, na_value=np.nan)
    return Annotated(cells, samples, features, "SummarizedExperiment")


def _sheet(frame: SimpleNamespace, names: Any, fallback: pd.Index) -> pd.DataFrame:
    """One of Bioconductor's DataFrames. Columns that are lists or tables are left out."""
    index = pd.Index(names).astype(str) if np.ndim(names) == 1 else fallback
    columns = {
        title: cells if isinstance(cells, pd.Categorical) else pd.Series(cells).to_numpy(object)
        for title, cells in _members(frame.listData).items()
        if getattr(cells, "shape", None) == (len(index),)
    }
    return pd.DataFrame(columns, index)
