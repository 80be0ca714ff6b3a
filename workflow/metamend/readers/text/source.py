"""From a file to a grid of cells: compression, encoding, separator, Excel and Parquet."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

import pyarrow as pa

from metamend.decoding import CODE_PAGES, UTF_8, code_page_warning, decoded, likeliest_encoding
from metamend.errors import InputError
from metamend.options import load
from metamend.readers.objects import Annotated, Container
from metamend.readers.records import ReadOptions
from metamend.readers.text import limits
from metamend.readers.text.grid import Grid, to_columns
from metamend.readers.text.mwtab_json import as_lines
from metamend.readers.text.numbers import EXCEL_ERRORS
from metamend.readers.text.packed import file_bytes, refuse_other_binary
from metamend.readers.text.splitting import check_quotes, check_size, split_any, split_with_arrow
from metamend.readers.text.workbook import read_workbook

_OBJECTS = {
    rb"RD[XAB][23]\n|[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n": (
        "readers.objects.r_data:read_r_data"
    ),
    rb"\x89HDF\r\n\x1a\n": "readers.objects.h5ad:read_h5ad",
}
"""The readers of objects, by how the unpacked file begins. Their libraries are slow to import."""
_LARGE_BYTES = 2**20
"""From here on, Arrow splits the text."""
_ERROR_CELL = re.compile(b"|".join(re.escape(text.upper().encode()) for text in EXCEL_ERRORS))
_DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}


def load_grid(path: str | Path, options: ReadOptions) -> Grid:
    """Read a file that must hold a plain table, as a sheet does."""
    if isinstance(table := load_table(path, options), Grid):
        return table
    raise InputError(f"{path}: a matrix of intensities, and no sheet. Give a table of text.")


def load_table(path: str | Path | Container, options: ReadOptions) -> Grid | Annotated:
    """Read any supported file, going by its content and not its extension."""
    if isinstance(path, Container):
        return path.table(options)
    name = str(path)
    data = file_bytes(Path(path))
    for start, reader in _OBJECTS.items():
        if re.match(start, data):
            return load(reader)(data, name, options)
    refuse_other_binary(data, name)
    if data.startswith(b"PAR1"):
        grid = _parquet(data, name)
    elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grid = read_workbook(data, name, options.worksheet, options.decimal)
    else:
        grid = _text(data, name, options)
    grid.parse("." if grid.storage == "workbook" else options.decimal)
    if grid.shape[0] < 2:
        raise InputError(f"{name}: there is no data under a header. Export the table again.")
    return grid


def _parquet(data: bytes, name: str) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        meta = file.metadata
        unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        limits.check_cells(name, meta.num_rows * meta.num_columns)
        limits.check_bytes(name, unpacked)
        table = file.read()
        stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
        names = table.column_names
        columns = []
        for i in sorted(range(len(names)), key=lambda i: names[i] not in stored):
            column = table.column(i)
            if pa.types.is_floating(column.type):
                column = column.cast(pa.float64())
            header = "" if names[i].startswith("__index_level_") else names[i]
            text = column.cast(pa.string()).fill_null("")
            columns.append(pa.concat_arrays([pa.array([header]), *text.chunks]))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{name}: not a readable Parquet table ({error}). Write it again."
        ) from error
    grid = Grid(name, columns, "Parquet", typed=True)
    grid.storage = "parquet"
    grid.header_stated = any(pa.types.is_floating(kind) for kind in table.schema.types)
    return grid


def _as_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str]:
    """Return the content as Arrow takes it, and the encoding that it had."""
    if encoding is None:
        encoding = likeliest_encoding(data, name)
        if encoding in UTF_8:  # A large file is then not copied.
            return data.removeprefix(codecs.BOM_UTF8), "utf-8"
    return decoded(data, name, encoding).encode(), codecs.lookup(encoding).name


def _sniff(head: str) -> str:
    """The separator that splits the most lines into the same number of cells."""

    def score(delimiter: str) -> tuple[int, int]:
        try:
            rows = list(islice(csv.reader(io.StringIO(head, newline=""), delimiter=delimiter), 60))
        except csv.Error:
            return 0, 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0, 0
        width, lines = widths.most_common(1)[0]
        # Decimal commas and names also hold commas; tabs and semicolons are seldom accidents.
        return (lines if delimiter in ",|" else widths.total()), width

    scores = {delimiter: score(delimiter) for delimiter in "\t;,|"}
    most = max(lines for lines, _ in scores.values())
    if most == 0:
        return " " if score(" ")[1] > 2 else ","
    tied = [d for d, (lines, _) in scores.items() if lines >= 0.9 * most]
    if "," in tied and ";" in tied and "\t" not in tied and scores[","][1] > 3 * scores[";"][1]:
        return ","
    return tied[0]


def _text(data: bytes, name: str, options: ReadOptions) -> Grid:
    data, encoding = _as_utf8(data, name, options.encoding)
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(
            f"{name}, line {line}: a NUL byte, so this is a binary file or a damaged text. "
            "Export the table as CSV."
        )
    data = data.rstrip(b"\x1a")
    if re.match(rb'\s*(\{\s*["}]|\[\s*[{\[])', data):
        document = Grid(name, to_columns(as_lines(data.decode(), name)), "JSON", typed=True)
        document.storage = "json"
        document.encoding = encoding
        return document
    csv.field_size_limit(limits.MAX_CELL_BYTES)
    delimiter = "\t" if options.delimiter == "tab" else options.delimiter
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;]*(?=\r|\n)', data):
        delimiter = delimiter or declared[1].decode()
        data = data[declared.end() :]
    head = data[: 2**21].decode(errors="ignore")
    sectioned = re.match(r"(?i)\s*(MTD\t|COM\t|#METABOLOMICS WORKBENCH)", head) is not None
    sectioned &= "\t" in head[:10_000]  # A spreadsheet may have saved it with commas.
    delimiter = delimiter or ("\t" if sectioned else _sniff(head))
    check_size(data, delimiter, name)
    grid = None
    if len(data) >= _LARGE_BYTES and not sectioned and delimiter in "\t;,|":
        grid = split_with_arrow(data, head, delimiter, name)
    grid = grid or split_any(data, delimiter, name, sectioned)
    if b'"' in data and not sectioned:
        check_quotes(grid, delimiter)
    grid.has_error_cells = _ERROR_CELL.search(data) is not None
    separator = _DELIMITERS.get(delimiter, delimiter)
    grid.container = f"{encoding.removesuffix('-sig').upper()} text, {separator}-separated"
    grid.delimiter = delimiter
    grid.encoding = encoding
    grid.quoted = not sectioned
    grid.ends_in_a_line = not data.endswith((b"\n", b"\r"))
    if options.encoding is None and encoding in CODE_PAGES:
        grid.warnings.append(code_page_warning(encoding))
    return grid
