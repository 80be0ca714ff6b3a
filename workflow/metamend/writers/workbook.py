"""Set cells of an .xlsx file in its XML.

A library that loads and saves a workbook drops its charts and its formulas' results. Here every
other cell stays as it was. lxml keeps the namespace prefixes, which Excel looks up by name.
"""

import io
import zipfile
from collections.abc import Mapping
from typing import IO

from lxml import etree
from openpyxl.formula.translate import Translator

from metamend.errors import InputError
from metamend.readers.text.cells_xml import (
    BOOK,
    BOOK_LINKS,
    Element,
    cell_name,
    column_of,
    parsed,
    part_of,
    rows_of,
)

Edits = Mapping[int, Mapping[int, float]]
"""New numbers by row and column, both from 0."""
_CHAIN = "xl/calcChain.xml"
_AFTER_CALCULATION = (
    *("oleSize", "customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes"),
    *("webPublishing", "fileRecoveryPr", "webPublishObjects", "extLst"),
)
"""The elements that the schema (ECMA-376, CT_Workbook) puts after calcPr."""


def edit_workbook(data: bytes, worksheet: str, edits: Edits) -> bytes:
    """Return the workbook with new numbers in one worksheet."""
    if not zipfile.is_zipfile(io.BytesIO(data)) or BOOK.encode() not in data:
        raise InputError("Of workbooks, only .xlsx can be written back. Save the file as .xlsx.")
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        wanted, sheet_id = part_of(source, worksheet)
        parts: dict[str, bytes | None] = {
            wanted: _edited(source.open(wanted), edits),
            BOOK: _recalculating(parsed(source, BOOK)),
            **_without_in_chain(source, sheet_id, edits),
        }
        for member in source.infolist():
            content = parts[member.filename] if member.filename in parts else source.read(member)
            if content is not None:
                target.writestr(member, content)
    return out.getvalue()


def _written(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def _tag(relative: Element, name: str) -> etree.QName:
    """Return the name in the namespace of another element."""
    return etree.QName(etree.QName(relative).namespace, name)


def _edited(worksheet: IO[bytes], edits: Edits) -> bytes:
    """Edit row by row, since the tree of a large worksheet would take gigabytes."""
    rows = []
    overwritten: dict[str, Translator] = {}
    for place, row in rows_of(worksheet):
        _unshare(row, place, edits.get(place, {}), overwritten)
        if place in edits:
            _set_cells(row, place, edits[place])
        rows.append(etree.tostring(row, encoding="UTF-8", with_tail=False))
    sheet_data = row.getparent()
    sheet_data[:] = [mark := etree.Comment("the rows")]
    return _written(sheet_data.getparent()).replace(etree.tostring(mark), b"".join(rows), 1)


def _unshare(
    row: Element, place: int, values: Mapping[int, float], overwritten: dict[str, Translator]
) -> None:
    """Give a cell its own formula if it shares that of a cell which gets a number.

    Args:
        row: A row of the worksheet.
        place: Its place from 0.
        values: Its new numbers by column.
        overwritten: The shared formulas of such cells so far, by their ids. It gets this row's.
    """
    for formula in row.iterfind("*/{*}f[@t='shared']"):
        column = column_of(formula.getparent())
        name = cell_name((place, column))
        if formula.text and column in values:
            overwritten[formula.get("si")] = Translator(f"={formula.text}", name)
        elif origin := overwritten.get(formula.get("si")):
            formula.attrib.clear()
            formula.text = origin.translate_formula(name).removeprefix("=")


def _set_cells(row: Element, place: int, values: Mapping[int, float]) -> None:
    cells = {}
    for cell in row.iterfind("{*}c"):
        column = column_of(cell)
        cell.set("r", cell_name((place, column)))
        cells[column] = cell
    for column, value in values.items():
        cell = etree.SubElement(row, _tag(row, "c"), r=cell_name((place, column)))
        if column in cells and (style := cells[column].get("s")):
            cell.set("s", style)
        etree.SubElement(cell, _tag(row, "v")).text = repr(value)
        cells[column] = cell
    row[:] = [cells[column] for column in sorted(cells)]


def _recalculating(book: Element) -> bytes:
    """The stored results of formulas predate the imputed values, so ask for new ones on opening."""
    calculation = book.find("{*}calcPr")
    if calculation is None:
        calculation = etree.SubElement(book, _tag(book, "calcPr"))
        for later in list(book.iterchildren(*(f"{{*}}{name}" for name in _AFTER_CALCULATION))):
            book.append(later)
    calculation.set("fullCalcOnLoad", "1")
    return _written(book)


def _without_in_chain(
    archive: zipfile.ZipFile, sheet_id: str, edits: Edits
) -> dict[str, bytes | None]:
    """Excel calls a workbook damaged if its calculation chain lists a cell without a formula."""
    if _CHAIN not in archive.namelist():
        return {}
    edited = {cell_name((i, j)) for i, row in edits.items() for j in row}
    chain = parsed(archive, _CHAIN)
    sheet = sheet_id
    for entry in chain.findall("{*}c"):
        sheet = entry.get("i", sheet)  # An entry without one is on the last one's sheet.
        entry.set("i", sheet)
        if sheet == sheet_id and entry.get("r") in edited:
            chain.remove(entry)
    if len(chain):
        return {_CHAIN: _written(chain)}
    parts: dict[str, bytes | None] = {_CHAIN: None}
    for name in ("[Content_Types].xml", BOOK_LINKS):
        mentions = parsed(archive, name)
        mentions[:] = [node for node in mentions if "calcChain" not in " ".join(node.values())]
        parts[name] = _written(mentions)
    return parts
