"""A data frame's columns as the text of a sheet."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from metamend.numerics import plain_floats
from metamend.readers.text import limits
from metamend.readers.text.grid import Grid, clean


def texts(column: Any) -> list[str]:
    """Spell cells as a table would. A whole number has no decimals, as in a label."""

    def text(cell: Any) -> str:
        if np.ndim(cell) or pd.isna(cell):
            return ""
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else clean(str(cell))

    return [text(cell) for cell in pd.Series(column).tolist()]


def _column(title: object, cells: Any) -> Any:
    if cells.dtype == float:
        body = pa.array(plain_floats(cells), from_pandas=True).cast(pa.string()).fill_null("")
    else:
        body = pa.array(texts(cells), pa.string())
    return pa.concat_arrays([pa.array([str(title)]), body])


def frame_grid(frame: pd.DataFrame, file: str, index_title: str = "") -> Grid:
    """Lay a data frame out as cells, with any row names first. A RangeIndex names no rows."""
    limits.check_cells(file, frame.size)
    columns = [_column(title, cells) for title, cells in frame.items()]
    if not isinstance(frame.index, pd.RangeIndex):
        columns.insert(0, _column(index_title, frame.index))
    grid = Grid(file, columns, "R data", typed=True)
    grid.storage = "object"
    # A frame of nothing but text may have been read into R with its title rows.
    grid.header_stated = not frame.select_dtypes("number").empty
    grid.first_levels = first_levels(frame)
    grid.parse(".")
    return grid


def first_levels(sheet: pd.DataFrame) -> dict[str, str]:
    """Return, for each column that is a factor, the first of its levels that occurs."""
    return {
        str(title): texts(cells.cat.remove_unused_categories().cat.categories)[0]
        for title, cells in sheet.items()
        if isinstance(cells.dtype, pd.CategoricalDtype) and cells.notna().any()
    }
