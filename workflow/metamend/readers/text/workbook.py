"""From an Excel workbook to the grid of the worksheet that holds the data."""

import io
import re
import zipfile
import zlib
from functools import partial
from typing import Any

import numpy as np

from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.readers.text.grid import Grid, to_columns
from metamend.readers.vocabulary import key

UNSCALED = ("origscale", "peakareadata")
"""Metabolon's names for the worksheet without scaling or filling."""
_COMMA_NUMBER = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")


def _text(cell: Any) -> str:
    whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
    return str(int(cell) if whole else cell)


def _numbers(rows: list[list[Any]]) -> int:
    """The cells that are numbers other than 0 and 1, which a sheet of flags is full of."""
    return sum(
        bool(re.fullmatch(r"[\d.,eE+-]{2,}", cell)) if isinstance(cell, str) else cell not in (0, 1)
        for row in rows
        for cell in row
    )


def _as_text(rows: list[list[Any]]) -> list[list[str]]:
    """Numbers that were stored as text with a decimal comma get a point, as the others have."""
    commas = [
        c for row in rows[:300] for c in row if isinstance(c, str) and _COMMA_NUMBER.fullmatch(c)
    ]
    if len(commas) > _numbers(rows[:300]) / 2 and any(
        not re.search(r"^[^0].{0,2},\d{3}$", c) for c in commas
    ):
        return [
            [
                c.replace(",", ".")
                if isinstance(c, str) and _COMMA_NUMBER.fullmatch(c)
                else _text(c)
                for c in row
            ]
            for row in rows
        ]
    return [[_text(cell) for cell in row] for row in rows]


def _fills(data: bytes, title: str, shape: tuple[int, int]) -> Array:
    from openpyxl import load_workbook

    found = np.full(shape, "", "U8")
    sheet = load_workbook(io.BytesIO(data), read_only=True)[title]
    for i, row in enumerate(sheet.iter_rows(1, shape[0], 1, shape[1])):
        found[i] = [str(cell.fill.fgColor.rgb).upper() if cell.fill else "" for cell in row]
    return found


def read_workbook(data: bytes, name: str, wanted: str | None) -> Grid:
    """The worksheet that is asked for, or else the one with the most numbers."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {title: book.get_sheet_by_name(title) for title in book.sheet_names}
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{name}: not a readable workbook ({error}). Unpack a zip file first, or save as CSV."
        ) from error
    filled = {
        title: sheet.to_python(skip_empty_area=False)
        for title, sheet in sheets.items()
        if sheet.height
    }
    if not filled or (wanted is not None and wanted not in filled):
        raise InputError(
            f"{name}: no worksheet{f' {wanted!r}' if wanted else ''} with data. "
            f"Set `worksheet` to one of: {listing(filled) or 'none'}."
        )
    known = next((title for title in filled if key(title) in UNSCALED or len(filled) == 1), None)
    title = wanted or known or max(filled, key=lambda title: _numbers(filled[title]))
    grid = Grid(
        name, to_columns(_as_text(filled[title])), f"Excel, worksheet {title!r}", typed=True
    )
    grid.storage, grid.worksheet = "workbook", title
    grid.worksheets = {other: partial(_as_text, rows) for other, rows in filled.items()}
    if b"xl/workbook.xml" in data:
        grid.fills = partial(_fills, data, title, (len(filled[title]), len(filled[title][0])))
    if wanted is None and known is None:
        grid.warnings.append(
            f"Of the worksheets {listing(filled)}, the one with the most numbers, {title!r}, was "
            "read. "
            "Set `worksheet` to choose."
        )
    return grid
