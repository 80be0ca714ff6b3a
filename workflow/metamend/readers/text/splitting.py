"""Split UTF-8 text into cells: with Arrow where it is regular, else with Python's csv module."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from metamend.errors import InputError
from metamend.numerics import chunks
from metamend.readers.text import limits
from metamend.readers.text.grid import Grid, to_columns

MOST_ODD_LINES = 10_000
"""Lines of another width than the usual one are split one by one."""
_NUMBER = re.compile(r"-?[\d.,]+([eE][-+]?\d+)?|NA")


def _count(data: bytes, byte: int) -> int:
    """How often a byte occurs; several times faster than bytes.count."""
    pieces = chunks(np.frombuffer(data, np.uint8), 2**18)
    return sum(int(np.count_nonzero(piece == byte)) for piece in pieces)


def check_size(data: bytes, delimiter: str, name: str) -> None:
    """Refuse too many cells, or one that is too long, before any is copied."""
    limits.check_cells(name, _count(data, delimiter.encode()[-1]))
    step = limits.MAX_CELL_BYTES
    ends = (delimiter.encode(), b"\n", b"\r")
    for start in range(0, len(data) - step, step):
        if all(data.find(end, start, start + step) < 0 for end in ends):
            raise limits.cell_too_long(name, data.count(b"\n", 0, start) + 1)


def split_with_arrow(data: bytes, head: str, delimiter: str, name: str) -> Grid | None:
    """None where Arrow would split the text otherwise than the csv module does."""
    # Only the csv module takes a quotation mark after leading spaces for the start of a cell.
    spaced = rb'(?:^|[\r\n]|%b) +"' % re.escape(delimiter.encode())
    if b'"' in data and b' "' in data and re.search(spaced, data):
        return None
    odd: dict[int, list[str]] = {}

    def split(text: str) -> Any:
        return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)

    def set_aside(line: Any) -> str:
        odd[line.number - 1] = next(split(line.text))
        return "skip" if len(odd) < MOST_ODD_LINES else "error"

    try:
        [(width, _)] = Counter(map(len, islice(split(head), 200))).most_common(1)
        if not width:
            return None
        names = [str(j) for j in range(width)]
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(
                use_threads=False, block_size=limits.MAX_CELL_BYTES, column_names=names
            ),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except (csv.Error, pa.ArrowInvalid):
        return None
    height = len(table) + len(odd)
    limits.check_cells(name, height * max([width, *map(len, odd.values())]))
    columns = table.columns
    del table
    for j, column in enumerate(columns):  # One at a time, so that the text is never held twice.
        columns[j] = column.combine_chunks()
        if columns[j].nbytes > limits.MAX_CELL_BYTES:
            lengths = pc.binary_length(columns[j]).to_numpy()
            if lengths.max() > limits.MAX_CELL_BYTES:
                raise limits.cell_too_long(name, int(lengths.argmax()) + 1)
    widths = np.full(height, width)
    if odd:
        columns = _with_odd_lines(columns, odd)
        widths[list(odd)] = list(map(len, odd.values()))
    spans = np.ones(height, int)
    if _count(data, ord("\n")) > height:
        if _count(data, ord('"')) % 2:
            return None
        spans += sum(pc.count_substring(column, "\n").to_numpy() for column in columns)
    return Grid(name, columns, widths=widths, lines=np.cumsum(spans) - spans + 1)


def check_quotes(grid: Grid, delimiter: str) -> None:
    """Refuse a quoted cell that holds whole lines of the table, as two stray quotes make one."""
    for first, cell in grid.cells_of_several_lines():
        lines = cell.splitlines()
        pieces = [piece.strip() for line in lines for piece in line.split(delimiter)]
        numbers = sum(_NUMBER.fullmatch(piece) is not None for piece in pieces)
        as_wide = cell.count(delimiter) >= (grid.widths.max() - 1) * (len(lines) - 1) / 2
        if as_wide and numbers >= max(len(pieces) / 4, 2):
            raise InputError(
                f"{grid.file}, line {first}: a quotation mark is closed only on line "
                f"{first + len(lines) - 1}, which makes one cell of the rows between. "
                "Remove or double the stray quotation marks."
            )


def _with_odd_lines(columns: list[Any], odd: dict[int, list[str]]) -> list[Any]:
    regular = len(columns[0])
    extra = to_columns([row + [""] * (len(columns) - len(row)) for row in odd.values()])
    columns += [pa.repeat("", regular)] * (len(extra) - len(columns))
    order = np.argsort([*np.setdiff1d(np.arange(regular + len(odd)), list(odd)), *odd])
    for j, cells in enumerate(extra):
        columns[j] = pa.concat_arrays([columns[j], cells]).take(order)
    return columns


def split_any(data: bytes, delimiter: str, name: str, unquoted: bool) -> Grid:
    """The slow way, for any text."""
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""),
        delimiter=delimiter,
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE if unquoted else csv.QUOTE_MINIMAL,
    )
    rows = []
    lines = []
    last = 0
    cells = 0
    try:
        for row in reader:
            rows.append(row)
            lines.append(last + 1)
            last = reader.line_num
            cells = cells + max(len(row), 1)
            if cells > limits.MAX_IRREGULAR_CELLS:
                raise InputError(
                    f"{name}: over the size limit of {limits.MAX_IRREGULAR_CELLS:,} cells for a "
                    "file with spaces between its cells or lines of unequal width. Save it with "
                    "commas or tabs."
                )
    except csv.Error as error:  # With these settings, the one thing that the module refuses.
        raise limits.cell_too_long(name, last + 1) from error
    if rows and last > lines[-1] and data.count(b'"') % 2 and rows[-1][-1].count(delimiter) > 2:
        raise InputError(
            f"{name}, line {lines[-1]}: a quotation mark is never closed. Mend that line."
        )
    limits.check_cells(name, len(rows) * max(map(len, rows), default=0))
    return Grid(name, to_columns(rows), widths=[len(row) for row in rows], lines=lines)
