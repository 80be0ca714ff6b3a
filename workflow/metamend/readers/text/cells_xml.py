"""What only a worksheet's XML shows: stray cells, error cells and formulas without a value.

calamine reads the last two as empty, and allocates the whole rectangle up to the first.
"""

import posixpath
import re
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree

from metamend.readers.text.grid import column_letters, column_place

Cell = tuple[int, int]
"""Row and column, from 0."""
SPARSE_FROM = 5_000_000
SPARSE_SHARE = 0.01
"""A rectangle of this many cells, of which under this share hold a value, comes of a stray one."""
_PLACE = rb"""<(?:\w+:)?c\b(?=[^>]*?\br=["'](?P<column>[A-Z]+)(?P<row>\d+))"""
_FILLED = re.compile(_PLACE + rb"[^>]*(?<!/)>(?!\s*</)")
_FORMULA = rb"<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
_ERROR = re.compile(
    _PLACE + rb"""[^>]*\bt=["']e["'][^>]*>\s*(?:%b)?<(?:\w+:)?v>(?P<text>[^<]+)""" % _FORMULA
)
_UNCALCULATED = re.compile(
    _PLACE
    + rb"""(?![^>]*\bt=["']str)[^>]*>\s*%b(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</"""
    % _FORMULA
)


@dataclass(frozen=True)
class Survey:
    """One worksheet."""

    errors: dict[Cell, str]
    uncalculated: list[Cell]
    cells: int = 0
    """Of the rectangle around its values; 0 if that is surely small."""
    stray: str = ""
    """The name of the cell that makes the rectangle too large to read."""
    values: int = 0


def part_of(archive: zipfile.ZipFile, worksheet: str) -> tuple[str, str]:
    """A worksheet's file in the archive, and its id."""
    book, links = (
        ElementTree.fromstring(archive.read(name))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    sheet = next(node for node in book.iterfind(".//{*}sheet") if node.get("name") == worksheet)
    link = next(value for name, value in sheet.items() if name.endswith("}id"))
    target = next(node.attrib["Target"] for node in links if node.get("Id") == link)
    return posixpath.normpath(posixpath.join("xl", target)).lstrip("/"), sheet.attrib["sheetId"]


def _cell(found: re.Match[bytes]) -> Cell:
    return int(found["row"]) - 1, column_place(found["column"].decode())


def _name(cell: Cell) -> str:
    return f"{column_letters(cell[1])}{cell[0] + 1}"


def survey(xml: bytes) -> Survey:
    """Each search over all cells runs only where a quick look at the bytes calls for it."""
    failed = b'"e"' in xml or b"'e'" in xml
    formulas = re.search(rb"f>|<f ", xml)
    errors = {_cell(m): m["text"].decode() for m in _ERROR.finditer(xml)} if failed else {}
    uncalculated = [_cell(m) for m in _UNCALCULATED.finditer(xml)] if formulas else []
    last_row = max(map(int, re.findall(rb"""row [^>]*?\br=["'](\d+)""", xml)), default=0)
    widest = 2**14 if re.search(rb"""r=["'][A-Z]{3}""", xml) else column_place("ZZ")
    if last_row * widest <= max(SPARSE_FROM, len(xml)):
        return Survey(errors, uncalculated)
    filled = [_cell(found) for found in _FILLED.finditer(xml)] or [(0, 0)]
    lowest = max(filled)
    rightmost = max(filled, key=lambda cell: cell[1])
    cells = (lowest[0] + 1) * (rightmost[1] + 1)
    sparse = cells > SPARSE_FROM and len(filled) < SPARSE_SHARE * cells
    stray = " and ".join(map(_name, dict.fromkeys([lowest, rightmost]))) if sparse else ""
    return Survey(errors, uncalculated, cells, stray, len(filled))


def never_calculated(cells: list[Cell]) -> str:
    """The message for formulas without a value."""
    return (
        f"The formula in cell {_name(cells[0])} has no stored value ({len(cells):,} such cells). "
        "Open the workbook in a spreadsheet program, let it calculate, and save it."
    )
