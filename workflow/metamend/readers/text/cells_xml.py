"""What only a worksheet's XML shows: stray cells, error cells and formulas without a value.

calamine reads the last two as empty, and allocates the whole rectangle up to the first.
"""

import posixpath
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

from lxml import etree

from metamend.readers.text.grid import column_letters, column_place

Element = Any
Cell = tuple[int, int]
"""Row and column, from 0."""
BOOK = "xl/workbook.xml"
BOOK_LINKS = "xl/_rels/workbook.xml.rels"
SPARSE_FROM = 5_000_000
SPARSE_SHARE = 0.01
"""A rectangle of this many cells, of which under this share hold a value, comes of a stray one."""
_FILLED = etree.XPath("*[*]")
_FAILED = etree.XPath("*[@t='e']")


@dataclass
class Survey:
    """One worksheet."""

    errors: dict[Cell, str] = field(default_factory=dict)
    uncalculated: list[Cell] = field(default_factory=list)
    values: int = 0
    lowest: Cell = (0, 0)
    rightmost: Cell = (0, 0)

    @property
    def cells(self) -> int:
        """The size of the rectangle from A1 around its values."""
        return (self.lowest[0] + 1) * (self.rightmost[1] + 1)

    @property
    def stray(self) -> str:
        """The name of the cell that makes the rectangle too large to read, if one does."""
        if self.cells <= SPARSE_FROM or self.values >= SPARSE_SHARE * self.cells:
            return ""
        return " and ".join(map(cell_name, dict.fromkeys([self.lowest, self.rightmost])))


def parsed(archive: zipfile.ZipFile, part: str) -> Element:
    """Return the root of one of a workbook's small parts."""
    return etree.fromstring(archive.read(part))


def part_of(archive: zipfile.ZipFile, worksheet: str) -> tuple[str, str]:
    """Return a worksheet's file in the archive, and its id."""
    sheets = parsed(archive, BOOK).iter("{*}sheet")
    sheet = next(node for node in sheets if node.get("name") == worksheet)
    link = next(value for name, value in sheet.items() if name.endswith("}id"))
    links = parsed(archive, BOOK_LINKS)
    target = next(node.attrib["Target"] for node in links if node.get("Id") == link)
    return posixpath.normpath(posixpath.join("xl", target)).lstrip("/"), sheet.attrib["sheetId"]


def rows_of(worksheet: IO[bytes]) -> Iterator[tuple[int, Element]]:
    """Yield each row with its place from 0. It is emptied afterwards, to spare the memory."""
    place = -1
    for _, row in etree.iterparse(worksheet, tag="{*}row", resolve_entities=False):
        place = int(row.get("r", place + 2)) - 1
        yield place, row
        row.clear()


def column_of(cell: Element) -> int:
    """Return a cell's column from 0. A cell that does not state it follows the one before."""
    steps = 0
    while cell is not None and cell.get("r") is None:
        cell = cell.getprevious()
        steps += 1
    return steps + (-1 if cell is None else column_place(cell.get("r").rstrip("0123456789")))


def cell_name(cell: Cell) -> str:
    """Return a name such as B7."""
    return f"{column_letters(cell[1])}{cell[0] + 1}"


def survey(worksheet: IO[bytes]) -> Survey:
    """Go through a worksheet's XML once."""
    found = Survey()
    for i, row in rows_of(worksheet):
        if not (filled := _FILLED(row)):
            continue
        found.values += len(filled)
        found.lowest = (i, column_of(filled[-1]))
        if found.lowest[1] > found.rightmost[1]:
            found.rightmost = found.lowest
        for cell in _FAILED(row):
            if error := cell.findtext("{*}v"):
                found.errors[i, column_of(cell)] = error
        for cell in (formula.getparent() for formula in row.iter("{*}f")):
            if cell.get("t") != "str" and not cell.findtext("{*}v"):
                found.uncalculated.append((i, column_of(cell)))
    return found


def never_calculated(cells: list[Cell]) -> str:
    """Return the message for formulas without a value."""
    return (
        f"The formula in cell {cell_name(cells[0])} has no stored value ({len(cells):,} such "
        "cells). Open the workbook in a spreadsheet program, let it calculate, and save it."
    )
