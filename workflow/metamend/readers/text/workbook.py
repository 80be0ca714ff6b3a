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
from metamend.readers.text.numbers import decimal_mark
from metamend.readers.vocabulary import key

UNSCALED = ("origscale", "peakareadata")
"""Metabolon's names for the worksheet without scaling or filling."""
_MARKED = re.compile(r"[+-]?\d[\d.,]*[.,]\d+([eE][+-]?\d+)?")
_STATISTIC = re.compile(r"(?i)(mean|median|average|sd|se|sem|stdev|min|max|cv|rsd|fold|fdr|[pq])\b")
TOP_ROWS, MUCH = 300, 0.2
"""The decimal mark matters if this share of the numbers in the top rows is stored as text."""


def _text(cell: Any) -> str:
    whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15
    return str(int(cell) if whole else cell)


def _numbers(rows: list[list[Any]]) -> int:
    """The numbers that may be intensities: no 0 and 1 flags, none under a statistic's title."""
    return sum(
        bool(re.fullmatch(r"[\d.,eE+-]{2,}", cell)) if isinstance(cell, str) else cell not in (0, 1)
        for column in zip(*rows, strict=True)
        if not any(isinstance(title, str) and _STATISTIC.match(title) for title in column[:3])
        for cell in column
    )


def _as_text(rows: list[list[Any]], decimal: str | None = None, file: str = "") -> list[list[str]]:
    """Numbers that were stored as text with a decimal comma are written as the others are."""
    marked = [
        c for row in rows[:TOP_ROWS] for c in row if isinstance(c, str) and _MARKED.fullmatch(c)
    ]
    if decimal is None and file and len(marked) > MUCH * _numbers(rows[:TOP_ROWS]):
        # No separator hints at the locale here, so either mark alone is ambiguous.
        decimal = decimal_mark(marked, "," if "," in "".join(marked) else ";", file)

    def plain(cell: Any) -> str:
        if decimal == "," and isinstance(cell, str) and _MARKED.fullmatch(cell):
            return re.sub(r"\.(?=\d{3}(\D|$))", "", cell).replace(",", ".")
        return _text(cell)

    return [[plain(cell) for cell in row] for row in rows]


def _fills(data: bytes, title: str, shape: tuple[int, int]) -> Array:
    from openpyxl import load_workbook

    found = np.full(shape, "", "U8")
    sheet = load_workbook(io.BytesIO(data), read_only=True)[title]
    for i, row in enumerate(sheet.iter_rows(1, shape[0], 1, shape[1])):
        found[i] = [str(cell.fill.fgColor.rgb).upper() if cell.fill else "" for cell in row]
    return found


def read_workbook(data: bytes, name: str, wanted: str | None, decimal: str | None = None) -> Grid:
    """The worksheet that is asked for, or else the visible one with the most intensities."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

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
    hidden = [
        sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible
    ]
    shown = [title for title in filled if title not in hidden] or list(filled)
    known = next((title for title in shown if key(title) in UNSCALED or len(shown) == 1), None)
    title = wanted or known or max(shown, key=lambda title: _numbers(filled[title]))
    grid = Grid(
        name,
        to_columns(_as_text(filled[title], decimal, name)),
        f"Excel, worksheet {title!r}",
        typed=True,
    )
    grid.storage, grid.worksheet = "workbook", title
    grid.worksheets = {other: partial(_as_text, rows) for other, rows in filled.items()}
    if b"xl/workbook.xml" in data:
        grid.fills = partial(_fills, data, title, (len(filled[title]), len(filled[title][0])))
    if wanted is None and (passed := [name for name in hidden if name in filled and name != title]):
        grid.notes.append(
            f"The hidden worksheets {listing(passed)} were passed over. Set "
            "`worksheet` to read one."
        )
    if wanted is None and known is None:
        grid.warnings.append(
            f"Of the worksheets {listing(shown)}, the one with the most numbers, {title!r}, was "
            "read. "
            "Set `worksheet` to choose."
        )
    return grid
