"""Set cells of an .xlsx file in its XML.

A library that loads and saves a workbook drops its charts and its formulas' results. Here every
other cell stays as it was.
"""

import html
import io
import re
import zipfile
from collections.abc import Mapping

from openpyxl.formula.translate import Translator
from openpyxl.utils import column_index_from_string, get_column_letter

from metamend.errors import InputError
from metamend.readers.text.cells_xml import part_of

_ROW = re.compile(r"<((?:\w+:)?)row\b([^>]*?)(?:/>|>(.*?)</\1row>)", re.DOTALL)
_CELL = re.compile(r"<((?:\w+:)?)c\b([^>]*?)(?:/>|>.*?</\1c>)", re.DOTALL)


_FORMULA = re.compile(r"<((?:\w+:)?)f\b([^>]*?)(?:/>|>(.*?)</\1f>)", re.DOTALL)
_CHAIN = "xl/calcChain.xml"
_BOOK = "xl/workbook.xml"
_AFTER_CALCULATION = (
    "oleSize|customWorkbookViews|pivotCaches|smartTagPr|smartTagTypes|webPublishing|fileRecoveryPr"
    "|webPublishObjects|extLst"
)
"""The elements that the schema (ECMA-376, CT_Workbook) puts after calcPr."""


def edit_workbook(data: bytes, worksheet: str, edits: Mapping[int, Mapping[int, float]]) -> bytes:
    """The workbook with new numbers at these rows and columns, both from 0."""
    if not zipfile.is_zipfile(io.BytesIO(data)) or b"xl/workbook.xml" not in data:
        raise InputError("Of workbooks, only .xlsx can be written back. Save the file as .xlsx.")
    out = io.BytesIO()
    number = 0

    def edit(row: re.Match[str]) -> str:
        nonlocal number
        stated = re.search(r"""\br=["'](\d+)""", row[2])
        number = int(stated[1]) if stated else number + 1
        return _edit_row(row, number, edits[number - 1]) if number - 1 in edits else row[0]

    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        wanted, sheet_id = part_of(source, worksheet)
        cells = {f"{get_column_letter(j + 1)}{i + 1}" for i, row in edits.items() for j in row}
        parts: dict[str, bytes | None] = {
            wanted: _ROW.sub(edit, _unshared(source.read(wanted).decode(), cells)).encode()
        }
        parts[_BOOK] = _recalculating(source.read(_BOOK).decode()).encode()
        parts |= _without_in_chain(source, sheet_id, cells)
        for member in source.infolist():
            content = parts[member.filename] if member.filename in parts else source.read(member)
            if content is not None:
                target.writestr(member, content)
    return out.getvalue()


def _recalculating(book: str) -> str:
    """The stored results of formulas predate the imputed values, so ask for new ones on opening."""
    book = re.sub(r"""\sfullCalcOnLoad=["']\w+["']""", "", book)
    book, found = re.subn(r"<(?:\w+:)?calcPr\b", r'\g<0> fullCalcOnLoad="1"', book, count=1)
    if found:
        return book
    place = rf"<(?:/((?:\w+:)?)workbook>|((?:\w+:)?)(?:{_AFTER_CALCULATION})\b)"
    return re.sub(place, r'<\1\2calcPr fullCalcOnLoad="1"/>\g<0>', book, count=1)


def _attribute(name: str, attributes: str) -> str:
    found = re.search(rf"""\b{name}=["']([^"']*)""", attributes)
    return found[1] if found else ""


def _unshared(xml: str, edited: set[str]) -> str:
    """Where an edited cell holds a formula that others share, give each of those its own."""
    origins = {}
    for cell in _CELL.finditer(xml) if "shared" in xml else ():
        place = _attribute("r", cell[2])
        formula = _FORMULA.search(cell[0])
        if place in edited and formula and formula[3] and _attribute("t", formula[2]) == "shared":
            origins[_attribute("si", formula[2])] = Translator(
                f"={html.unescape(formula[3])}", place
            )

    def own(cell: re.Match[str]) -> str:
        formula = _FORMULA.search(cell[0])
        if not formula or (origin := origins.get(_attribute("si", formula[2]))) is None:
            return cell[0]
        text = html.escape(origin.translate_formula(_attribute("r", cell[2]))[1:], quote=False)
        return cell[0].replace(formula[0], f"<{formula[1]}f>{text}</{formula[1]}f>")

    return _CELL.sub(own, xml) if origins else xml


def _without_in_chain(
    archive: zipfile.ZipFile, sheet_id: str, edited: set[str]
) -> dict[str, bytes | None]:
    """Excel calls a workbook damaged if its calculation chain lists a cell without a formula."""
    if _CHAIN not in archive.namelist():
        return {}
    sheet = ""
    removed = False

    def entry(cell: re.Match[str]) -> str:
        nonlocal sheet, removed
        sheet = (
            _attribute("i", cell[2]) or sheet
        )  # An entry without one is on the last one's sheet.
        if sheet == sheet_id and _attribute("r", cell[2]) in edited:
            removed = True
            return ""
        return (
            f'<{cell[1]}c{cell[2]} i="{sheet}"/>'
            if removed and not _attribute("i", cell[2])
            else cell[0]
        )

    chain = _CELL.sub(entry, archive.read(_CHAIN).decode())
    if _CELL.search(chain):
        return {_CHAIN: chain.encode()}
    mentions = ("[Content_Types].xml", "xl/_rels/workbook.xml.rels")
    return {_CHAIN: None} | {
        name: re.sub(rb"<[^<>]*calcChain[^<>]*/>", b"", archive.read(name)) for name in mentions
    }


def _edit_row(row: re.Match[str], number: int, values: Mapping[int, float]) -> str:
    prefix = row[1]
    cells = {}
    styles = {}
    column = -1
    for cell in _CELL.finditer(row[3] or ""):
        stated = re.search(r"""\br=["']([A-Z]+)""", cell[2])
        column = column_index_from_string(stated[1]) - 1 if stated else column + 1
        cells[column] = cell[0]
        styles[column] = "".join(re.findall(r"""\ss=["']\d+["']""", cell[2]))
    for column, value in values.items():
        place = f'r="{get_column_letter(column + 1)}{number}"{styles.get(column, "")}'
        cells[column] = f"<{prefix}c {place}><{prefix}v>{value!r}</{prefix}v></{prefix}c>"
    return (
        f"<{prefix}row{row[2]}>{''.join(cells[column] for column in sorted(cells))}</{prefix}row>"
    )
