"""Set cells of an .xlsx file in its XML.

A library that loads and saves a workbook drops its charts and its formulas' results. Here every
other byte of every part stays as it was.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from xml.etree import ElementTree

from openpyxl.utils import column_index_from_string, get_column_letter

from metamend.errors import InputError

_ROW = re.compile(r"<((?:\w+:)?)row\b([^>]*?)(?:/>|>(.*?)</\1row>)", re.DOTALL)
_CELL = re.compile(r"<((?:\w+:)?)c\b([^>]*?)(?:/>|>.*?</\1c>)", re.DOTALL)


def edit_workbook(data: bytes, worksheet: str, edits: Mapping[int, Mapping[int, float]]) -> bytes:
    """The workbook with new numbers at these rows and columns, both from 0."""
    if not zipfile.is_zipfile(io.BytesIO(data)) or b"xl/workbook.xml" not in data:
        raise InputError("Of workbooks, only .xlsx can be written back. Save the file as .xlsx.")
    out, number = io.BytesIO(), 0

    def edit(row: re.Match[str]) -> str:
        nonlocal number
        stated = re.search(r"""\br=["'](\d+)""", row[2])
        number = int(stated[1]) if stated else number + 1
        return _edit_row(row, number, edits[number - 1]) if number - 1 in edits else row[0]

    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        wanted = _part_of(source, worksheet)
        for member in source.infolist():
            content = source.read(member)
            target.writestr(
                member,
                _ROW.sub(edit, content.decode()).encode() if member.filename == wanted else content,
            )
    return out.getvalue()


def _part_of(archive: zipfile.ZipFile, worksheet: str) -> str:
    book, links = (
        ElementTree.fromstring(archive.read(name))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    sheet = next(node for node in book.iterfind(".//{*}sheet") if node.get("name") == worksheet)
    link = next(value for name, value in sheet.items() if name.endswith("}id"))
    target = next(node.attrib["Target"] for node in links if node.get("Id") == link)
    return posixpath.normpath(posixpath.join("xl", target)).lstrip("/")


def _edit_row(row: re.Match[str], number: int, values: Mapping[int, float]) -> str:
    prefix, cells, styles, column = row[1], {}, {}, -1
    for cell in _CELL.finditer(row[3] or ""):
        stated = re.search(r"""\br=["']([A-Z]+)""", cell[2])
        column = column_index_from_string(stated[1]) - 1 if stated else column + 1
        cells[column], styles[column] = (
            cell[0],
            "".join(re.findall(r"""\ss=["']\d+["']""", cell[2])),
        )
    for column, value in values.items():
        place = f'r="{get_column_letter(column + 1)}{number}"{styles.get(column, "")}'
        cells[column] = f"<{prefix}c {place}><{prefix}v>{value!r}</{prefix}v></{prefix}c>"
    return (
        f"<{prefix}row{row[2]}>{''.join(cells[column] for column in sorted(cells))}</{prefix}row>"
    )
