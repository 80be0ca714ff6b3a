"""From a file to a grid of cells: compression, encoding, separator, Excel and Parquet."""

import codecs
import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from metamend.errors import InputError
from metamend.numerics import chunks
from metamend.readers.study import ReadOptions
from metamend.readers.text.grid import Grid, column_place, to_columns
from metamend.readers.text.mwtab_json import as_lines
from metamend.readers.text.workbook import read_workbook

MAX_BYTES = 2 * 2**30
MAX_CELLS = 200_000_000
MAX_IRREGULAR_CELLS = 20_000_000
"""Python's csv module takes about 100 bytes a cell, so this keeps it under 4 GB."""
_LARGE_BYTES = 2**23
"""From here on, loading the compiled scanner pays."""
_DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load_grid(path: str | Path, options: ReadOptions) -> Grid:
    """Read any supported file into cells, going by its content and not its extension."""
    name = str(path)
    data = _bytes(Path(path))
    if data.startswith(b"PAR1"):
        grid = _parquet(data, name)
    elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        _check_archive(data, name)
        grid = read_workbook(data, name, options.worksheet, options.decimal)
    else:
        grid = _text(data, name, options)
    grid.parse("." if grid.storage == "workbook" else options.decimal)
    if grid.shape[0] < 2:
        raise InputError(f"{name}: there is no data under a header. Export the table again.")
    return grid


def _too_large(name: object) -> InputError:
    return InputError(
        f"{name}: "
        f"over the size limit of {MAX_BYTES / 2**30:g} GiB unpacked or {MAX_CELLS:,} cells. "
        "Remove unneeded columns or sparse features, or split the study."
    )


def _bytes(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Paths are relative to the folder you run in.")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise _too_large(path)
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            # Measure first, holding nothing: the size that a gzip file declares wraps at 4 GiB.
            with gzip.open(io.BytesIO(data)) as stream:
                if stream.seek(MAX_BYTES + 1) > MAX_BYTES:
                    raise _too_large(path)
            data = gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read ({error}). Copy or export it again.") from error
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty. Export the table again.")
    return data


def _parquet(data: bytes, name: str) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        meta = file.metadata
        unpacked = sum(meta.row_group(i).total_byte_size for i in range(meta.num_row_groups))
        if meta.num_rows * meta.num_columns > MAX_CELLS or unpacked > MAX_BYTES:
            raise _too_large(name)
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


def _check_archive(data: bytes, name: str) -> None:
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with (
        suppress(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise _too_large(name)
        for member in archive.namelist():
            if member.startswith("xl/worksheets/"):
                with archive.open(member) as sheet:
                    size = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
                if size:
                    width = column_place(size[1].decode()) + 1
                    if width * int(size[2]) > MAX_CELLS:
                        raise _too_large(name)


def _decode(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str, bool]:
    """The content as UTF-8, the encoding it had, and whether that was a guess."""
    encoding = encoding or next((code for mark, code in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    if encoding is None and data.isascii():
        return data, "utf-8", False
    guessed = False
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise
            encoding, guessed = _guess_code_page(data, name, error.start), True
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
        document.storage, document.encoding = "json", encoding
        return document
    csv.field_size_limit(2**24)
    delimiter = "\t" if options.delimiter == "tab" else options.delimiter
    if declared := re.match(rb'"?sep=([ -~\t])"?[,;]*(?=\r|\n)', data):
        delimiter, data = delimiter or declared[1].decode(), data[declared.end() :]
    head = data[: 2**21].decode(errors="ignore")
    sectioned = re.match(r"(?i)\s*(MTD\t|COM\t|#METABOLOMICS WORKBENCH)", head) is not None
    sectioned &= "\t" in head[:10_000]  # A spreadsheet may have saved it with commas.
    delimiter = delimiter or ("\t" if sectioned else _sniff(head))
    if _count(data, delimiter.encode()[-1]) > MAX_CELLS:
        raise _too_large(name)
    grid = None
    if len(data) >= _LARGE_BYTES and not sectioned and delimiter in "\t;,|":
        grid = _large(data, head, delimiter, name)
    if (
        grid is None
        and max(_count(data, delimiter.encode()[-1]), _count(data, ord("\n"))) > MAX_IRREGULAR_CELLS
    ):
        raise InputError(
            f"{name}: over the size limit of {MAX_IRREGULAR_CELLS:,} cells for a file with spaces "
            "between "
            "its cells or lines of unequal width. Save it with commas or tabs."
        )
    grid = grid or _any_text(data.decode(), delimiter, name, sectioned)
    separator = _DELIMITERS.get(delimiter, delimiter)
    grid.container = f"{encoding.removesuffix('-sig').upper()} text, {separator}-separated"
    grid.delimiter, grid.encoding, grid.quoted = delimiter, encoding, not sectioned
    if guessed:
        grid.warnings.append(
            f"The file is not UTF-8 and was read as {encoding}. If names look wrong, "
            "set `encoding`."
        )
    return grid


def _count(data: bytes, byte: int) -> int:
    """How often a byte occurs; several times faster than bytes.count."""
    pieces = chunks(np.frombuffer(data, np.uint8), 2**18)
    return sum(int(np.count_nonzero(piece == byte)) for piece in pieces)


def _large(data: bytes, head: str, delimiter: str, name: str) -> Grid | None:
    """The fast way, for a file that is no wider than its first lines; else None."""
    from metamend.readers.text.scan import scan

    reader = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        width = max(map(len, islice(reader, 30)), default=0)
    except csv.Error:
        return None
    height = max(_count(data, end) for end in b"\r\n") + 1
    if height * width > MAX_CELLS:
        raise _too_large(name)
    return scan(name, data, delimiter, height, width)


def _any_text(text: str, delimiter: str, name: str, unquoted: bool) -> Grid:
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=delimiter,
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE if unquoted else csv.QUOTE_MINIMAL,
    )
    rows, lines, last = [], [], 0
    try:
        for row in reader:
            if reader.line_num > last + 1 and any(
                c.count(delimiter) > 2 and "\n" in c for c in row[-1:]
            ):
                raise csv.Error("a quotation mark is never closed")
            rows.append(row)
            lines.append(last + 1)
            last = reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {last + 1}: {error}. Mend that line.") from error
    if len(rows) * max(map(len, rows), default=0) > MAX_CELLS:
        raise _too_large(name)
    return Grid(name, to_columns(rows), widths=[len(row) for row in rows], lines=lines)
