"""Write the user's own file back, with nothing changed but its missing value cells."""

import bz2
import codecs
import gzip
import io
import lzma
import re
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metamend import store
from metamend.atomic import atomic_file
from metamend.errors import InputError
from metamend.readers.records import Placement
from metamend.study import Study
from metamend.writers.mwtab_json import edit_json

Edits = dict[int, dict[int, float]]
"""New values by record and field of the file, both from 0."""
DIGITS = 10
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}

_PACKINGS: dict[bytes, tuple[Any, Any]] = {
    rb"\x1f\x8b": (gzip.decompress, partial(gzip.compress, mtime=0)),
    rb"BZh[1-9]1AY&SY": (bz2.decompress, bz2.compress),
    rb"\xfd7zXZ\0": (lzma.decompress, lzma.compress),
    rb"": (bytes, bytes),
}
"""How to unpack a file and pack it again, by how it begins."""


def write_source(
    path: store.Location,
    study: Study,
    source: Placement,
    imputed: pd.DataFrame,
    base: store.Location | None = None,
) -> pd.DataFrame:
    """Put the imputed values into the file's missing cells, and return those that were written.

    `base` is a copy of the file in which another table has been imputed already.
    """
    if source.container == "object":
        raise InputError(
            f"{study.reading.file}: R data and AnnData cannot be written back. Use the imputed "
            "table, or the round trips in docs/r-and-anndata.md."
        )
    values = imputed.reindex_like(study.intensities)
    written = study.intensities.isna() & values.notna() & (source.record >= 0)
    at = np.nonzero(written.to_numpy())
    edits: Edits = defaultdict(dict)
    for record, field, value in zip(
        source.record[at].tolist(),
        source.field[at].tolist(),
        values.to_numpy()[at].tolist(),
        strict=True,
    ):
        edits[record][field] = value
    data = Path(base or study.reading.file).read_bytes()
    unpack, pack = next(both for start, both in _PACKINGS.items() if re.match(start, data))
    data = unpack(data)
    if edits:
        data = _EDITORS[source.container](data, edits, source)
    with atomic_file(path) as scratch:
        scratch.write_bytes(pack(data))
    return written


def _decoded(data: bytes, source: Placement) -> tuple[str, str]:
    """The text with any byte order mark still in it, and the codec that gives the bytes back."""
    codec = next(
        (name for mark, name in _MARKS.items() if data.startswith(mark)),
        source.encoding.removesuffix("-sig"),
    )
    return data.decode(codec), codec


def _text(data: bytes, edits: Edits, source: Placement) -> bytes:
    text, codec = _decoded(data, source)
    separator = re.escape(source.delimiter)
    quoted = r'(?:"(?:[^"]|"")*")?' if source.quoted else ""
    cell = rf"[\ufeff ]*{quoted}[^{separator}\r\n]*"
    record = re.compile(rf"{cell}(?:{separator}{cell})*")
    field = re.compile(cell)
    # Most lines hold no quotation mark, and those are split many times faster.
    plain = re.compile(r'[^"\r\n]*+(?!")')
    pieces = []
    position = 0
    number = 0
    last = max(edits)
    while number <= last and (found := plain.match(text, position) or record.match(text, position)):
        end = found.end() + (2 if text.startswith("\r\n", found.end()) else 1)
        line = found[0]
        if number in edits:
            cells = line.split(source.delimiter) if found.re is plain else _cells(line, field)
            cells += [""] * (max(edits[number]) + 1 - len(cells))
            for place, value in edits[number].items():
                digits = f"{value:.{DIGITS}g}"
                if (source.decimal == ",") != (place in source.other_mark):
                    digits = digits.replace(".", ",")
                needs_quotes = cells[place].lstrip().startswith('"') or source.delimiter in digits
                cells[place] = f'"{digits}"' if needs_quotes else digits
            line = source.delimiter.join(cells)
        pieces += [line, text[found.end() : end]]
        position = end
        number = number + 1
    return ("".join(pieces) + text[position:]).encode(codec)


def _cells(line: str, field: re.Pattern[str]) -> list[str]:
    cells = []
    start = 0
    while start <= len(line) and (one := field.match(line, start)):
        cells.append(one[0])
        start = one.end() + 1
    return cells


def _workbook(data: bytes, edits: Edits, source: Placement) -> bytes:
    from metamend.writers.workbook import edit_workbook

    return edit_workbook(data, source.worksheet, edits)


def _parquet(data: bytes, edits: Edits, source: Placement) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pq.read_table(io.BytesIO(data))
    out = io.BytesIO()
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(table.num_columns), key=lambda i: table.column_names[i] not in index)
    columns = {
        field: table.column(order[field]).to_pylist()
        for field in {f for cells in edits.values() for f in cells}
    }
    for record, cells in edits.items():
        for field, value in cells.items():
            columns[field][record - 1] = value
    for field, values in columns.items():
        textual = any(isinstance(value, str) for value in values)
        column = (
            pa.array([v if v is None else str(v) for v in values])
            if textual
            else pa.array(values, pa.float64())
        )
        table = table.set_column(order[field], table.column_names[order[field]], column)
    pq.write_table(table, out)
    return out.getvalue()


def _json(data: bytes, edits: Edits, source: Placement) -> bytes:
    text, codec = _decoded(data, source)
    digits = {
        record: {field: f"{value:.{DIGITS}g}" for field, value in cells.items()}
        for record, cells in edits.items()
    }
    return edit_json(text, digits).encode(codec)


_EDITORS = {"text": _text, "workbook": _workbook, "parquet": _parquet, "json": _json}
