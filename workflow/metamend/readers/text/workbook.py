"""From an Excel workbook to the grid of the worksheet that holds the data."""

import io
import re
import warnings
import zipfile
import zlib
from functools import cache, partial
from typing import Any

import numpy as np
from lxml.etree import XMLSyntaxError

from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.readers.text import limits
from metamend.readers.text.cells_xml import BOOK, Survey, never_calculated, part_of, survey
from metamend.readers.text.grid import Grid, to_columns
from metamend.readers.text.numbers import EXCEL_ERRORS, decimal_mark, without_thousands_spaces
from metamend.readers.vocabulary import key

UNSCALED = ("origscale", "peakareadata")
"""Metabolon's names for the worksheet without scaling or filling."""
_MARKED = re.compile(r"[+-]?\d[\d.,]*[.,]\d+([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")
_STATISTIC = re.compile(r"(?i)(mean|median|average|sd|se|sem|stdev|min|max|cv|rsd|fold|fdr|[pq])\b")
TOP_ROWS = 300
MUCH = 0.2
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
    texts = (
        without_thousands_spaces(c) for row in rows[:TOP_ROWS] for c in row if isinstance(c, str)
    )
    marked = [text for text in texts if _MARKED.fullmatch(text)]
    if decimal is None and file and len(marked) > MUCH * _numbers(rows[:TOP_ROWS]):
        # No separator hints at the locale here, so either mark alone is ambiguous.
        decimal = decimal_mark(marked, "," if "," in "".join(marked) else ";", file)
    if decimal != ",":
        return [[_text(cell) for cell in row] for row in rows]
    points = any(
        "." in text and "," not in text and not _GROUPED.fullmatch(text) for text in marked
    )

    def plain(cell: Any) -> str:
        text = without_thousands_spaces(cell) if isinstance(cell, str) else ""
        if not _MARKED.fullmatch(text) or (points and "," not in text):
            return _text(cell)
        return re.sub(r"\.(?=\d{3}(\D|$))", "", text).replace(",", ".")

    return [[plain(cell) for cell in row] for row in rows]


def _has_decimal_commas(rows: list[list[Any]]) -> bool:
    texts = (cell for row in rows[:TOP_ROWS] for cell in row if isinstance(cell, str))
    return any(re.fullmatch(r"[\d.\s]+,\d+", t) and not _GROUPED.fullmatch(t) for t in texts)


def _hashed(row: list[Any]) -> list[str]:
    return [cell.lower() for cell in row if isinstance(cell, str) and cell[:1] == "#"]


def _surveys(data: bytes, name: str, titles: list[str]) -> dict[str, Survey]:
    """Of each worksheet. An .xls or .ods file has no such XML."""
    if BOOK.encode() not in data:
        return dict.fromkeys(titles, Survey())
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        found = {title: survey(archive.open(part_of(archive, title)[0])) for title in titles}
    limits.check_cells(name, max((one.cells for one in found.values() if not one.stray), default=0))
    return found


def _check_unpacked(data: bytes, name: str) -> None:
    if zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check_bytes(name, sum(member.file_size for member in archive.infolist()))


def _colour(fill: Any) -> str:
    """Name a cell's background as RRGGBB, or as its theme or index; "" if it is none or white."""
    if not getattr(fill, "patternType", None):
        return ""
    colour = fill.fgColor
    name = colour.rgb[-6:].upper() if colour.type == "rgb" else f"{colour.type} {colour.value}"
    return "" if name in ("FFFFFF", "theme 0") else name


def _fills(data: bytes, title: str, shape: tuple[int, int]) -> Array:
    from openpyxl import load_workbook

    found = np.full(shape, "", "U12")
    with warnings.catch_warnings(action="ignore"):  # Of the parts that it could not save again.
        sheet = load_workbook(io.BytesIO(data), read_only=True)[title]
        for i, row in enumerate(sheet.iter_rows(1, shape[0], 1, shape[1])):
            found[i] = [_colour(cell.fill) for cell in row]
    return found


def read_workbook(data: bytes, name: str, wanted: str | None, decimal: str | None = None) -> Grid:
    """The worksheet that is asked for, or else the visible one with the most intensities."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        _check_unpacked(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        surveys = _surveys(data, name, book.sheet_names)
        strays = {title: one for title, one in surveys.items() if one.stray}
        sheets = {t: book.get_sheet_by_name(t) for t in book.sheet_names if t not in strays}
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        KeyError,
        XMLSyntaxError,
    ) as error:
        raise InputError(
            f"{name}: not a readable workbook ({error}). Unpack a zip file first, or save as CSV."
        ) from error
    filled = {
        title: sheet.to_python(skip_empty_area=False)
        for title, sheet in sheets.items()
        if sheet.height
    }
    for title, one in strays.items():
        largest = one.values > max(map(_numbers, filled.values()), default=0)
        if title == wanted or (wanted is None and largest):
            raise InputError(
                f"{name}: worksheet {title!r} has a value in cell {one.stray}, far from all "
                "others. Delete that cell, and save the workbook."
            )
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
    rows = filled[title]
    seen = surveys[title]
    if len(seen.uncalculated) > _numbers(rows[:TOP_ROWS]) and len(rows) <= TOP_ROWS:
        raise InputError(f"{name}: {never_calculated(seen.uncalculated)}")
    for (i, j), text in seen.errors.items():
        rows[i][j] = text
    if decimal is None and key(title) in UNSCALED and not _has_decimal_commas(rows):
        decimal = "."  # Metabolon's raw areas are whole numbers, so 41,250 is not ambiguous.
    grid = Grid(
        name,
        to_columns(_as_text(filled[title], decimal, name)),
        f"Excel, worksheet {title!r}",
        typed=True,
    )
    grid.storage = "workbook"
    grid.worksheet = title
    grid.has_error_cells = any(cell in EXCEL_ERRORS for row in rows for cell in _hashed(row))
    grid.uncalculated = seen.uncalculated
    grid.worksheets = {other: partial(_as_text, rows) for other, rows in filled.items()}
    if BOOK.encode() in data:
        grid.fills = cache(partial(_fills, data, title, (len(rows), len(rows[0]))))
    if wanted is None and (passed := [name for name in hidden if name in filled and name != title]):
        grid.notes.append(
            f"The hidden worksheets {listing(passed)} were passed over. Set "
            "`worksheet` to read one."
        )
    if wanted is None and known is None:
        grid.warnings.append(
            f"Of the worksheets {listing(shown)}, the one with the most numbers, {title!r}, was "
            "read. Set `worksheet` to choose."
        )
    return grid
