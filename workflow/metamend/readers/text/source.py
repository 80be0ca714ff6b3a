"""From a file to a grid of cells: compression, encoding, separator, Excel and Parquet."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

import pyarrow as pa

from metamend.errors import InputError
from metamend.readers.objects import Annotated, annotated_grid, h5ad, r_data
from metamend.readers.records import ReadOptions
from metamend.readers.text import limits
from metamend.readers.text.grid import Grid, to_columns
from metamend.readers.text.mwtab_json import as_lines
from metamend.readers.text.numbers import EXCEL_ERRORS
from metamend.readers.text.packed import file_bytes, refuse_other_binary
from metamend.readers.text.splitting import check_quotes, check_size, split_any, split_with_arrow
from metamend.readers.text.workbook import read_workbook

_LARGE_BYTES = 2**20
"""From here on, Arrow splits the text."""
_ERROR_CELL = re.compile(b"|".join(re.escape(text.upper().encode()) for text in EXCEL_ERRORS))
_CONTROL = re.compile(r"(?s)([\0-\10\16-\31].*?){4}")
"""A text may hold a stray control character. A binary file soon has several."""
_DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load_grid(path: str | Path | Annotated, options: ReadOptions) -> Grid:
    """Read any supported file into cells, going by its content and not its extension."""
    name = str(path)
    if isinstance(path, Annotated):
        return annotated_grid(path, name)
    data = file_bytes(Path(path))
    if r_data.START.match(data):
        return r_data.read_r_data(data, name, options.values)
    if data.startswith(h5ad.START):
        return h5ad.read_h5ad(data, name, options.values)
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
    return grid


def _not_text(name: str) -> InputError:
    return InputError(
        f"{name}: a binary file, and not text, Excel, Parquet, R data or AnnData. Export the table "
        "as CSV."
    )


def _decode(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str, bool]:
    """The content as UTF-8, the encoding it had, and whether that was a guess."""
    encoding = encoding or next((code for mark, code in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
        if _CONTROL.search(data[:2000].decode(encoding, errors="ignore")):
            raise _not_text(name)
    if encoding is None and _CONTROL.search(data[:2000].decode("latin-1").replace("\0", "")):
        raise _not_text(name)
    if encoding is None and data.isascii():
        return data, "utf-8", False
    guessed = False
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise
            encoding = _guess_code_page(data, name, error.start)
            guessed = True
            text = data.decode(encoding)
        return text.lstrip("\ufeff").encode(), encoding or "utf-8", guessed
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{name}: not {encoding} text ({error}). Set `encoding`, or save the file as UTF-8."
        ) from error


def _guess_code_page(data: bytes, name: str, first_bad: int) -> str:
    head = data[: 2**20].decode(errors="replace")
    broken = head.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", head)) > 3 * broken > 0:
        line = data.count(b"\n", 0, first_bad) + 1
        raise InputError(
            f"{name}, line {line}: a byte that is not UTF-8, in a file that otherwise is. "
            "Type that cell again, or set `encoding`."
        )
    sample = b" ".join(re.findall(rb"[A-Za-z ]{0,20}[\x80-\xff][ @-\xff]*", data[: 2**20])[:2000])
    # Western text has the odd accent; other scripts have whole runs of high bytes.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best():
            return best.encoding
    return "cp1252"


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
    data, encoding, guessed = _decode(data, name, options.encoding)
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(
            f"{name}, line {line}: a NUL byte, so this is not a text table, Excel or Parquet. "
            "Export it as CSV."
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
    if guessed:
        grid.warnings.append(
            f"The file is not UTF-8 and was read as {encoding}. If names look wrong, "
            "set `encoding`."
        )
    return grid
