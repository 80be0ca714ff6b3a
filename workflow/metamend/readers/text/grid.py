"""A file's cells as text and as numbers, with empty rows and columns left out."""

import copy
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from metamend.numerics import Array
from metamend.readers.text.numbers import (
    EMPTY,
    NUMBER,
    TEXT,
    decimal_mark,
    parse_cells,
    reads_either_way,
    with_other_mark,
)
from metamend.readers.vocabulary import key

_TOP = 32
"""Rows that may hold headers. They are parsed apart, so that the rest can take the fast way."""
_SAMPLED_ROWS = 300


def clean(cell: str) -> str:
    """A cell without stray spaces, and without the apostrophe that kept it from being a formula."""
    cell = unicodedata.normalize("NFC", cell.strip().strip("\ufeff\u200b"))
    return cell[1:] if cell[:1] == "'" and re.match(r"'+[=+\-@]", cell) else cell


def column_letters(place: int) -> str:
    """A, B, ... Z, AA for 0, 1, ... 25, 26."""
    return (column_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def column_place(letters: str) -> int:
    """The way back."""
    return sum((ord(c) - ord("A") + 1) * 26**i for i, c in enumerate(reversed(letters.upper()))) - 1


def block(a: Array, rows: Array, columns: Array) -> Array:
    """These rows and columns; a view, and no copy, if both are unbroken runs."""
    runs = [len(at) > 0 and bool((np.diff(at) == 1).all()) for at in (rows, columns)]
    a = a[rows[0] : rows[-1] + 1] if runs[0] else a
    a = a[:, columns[0] : columns[-1] + 1] if runs[1] else a
    if all(runs):
        return a
    return a[rows] if runs[1] else a[:, columns] if runs[0] else a[np.ix_(rows, columns)]


def count(cells: Array, axis: int) -> Array:
    """The true cells along an axis, faster than their sum in 64 bits."""
    return cells.view(np.uint8).sum(axis=axis, dtype=np.uint32).astype(int)


class Grid:
    """Cells by row and column. `values` and `kind` exist once `parse` has run."""

    def __init__(
        self,
        file: str,
        columns: list[Any],
        container: str = "",
        *,
        typed: bool = False,
        widths: list[int] | Array | None = None,
        lines: list[int] | Array | None = None,
    ) -> None:
        """`typed` files write numbers one way only. `widths` counts each line's cells."""
        self.file = file
        self.container = container
        self.typed = typed
        self.delimiter = ""
        self._columns = columns
        height = len(columns[0]) if columns else 0
        self.widths = np.array([len(columns)] * height if widths is None else widths, dtype=int)
        self._lines = np.arange(1, height + 1) if lines is None else np.array(lines)
        self._rows = np.arange(height)
        self._places = np.arange(len(columns))
        self.transposed = False
        self._known: dict[tuple[bool, int], list[str]] = {}
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.doubted: list[str] = []
        """The titles of the lines that a warning has named."""
        self.respelled: list[int] = []
        """The columns that have the other decimal mark."""
        self.respelled_fields: list[int] = []
        """The same, as the file numbers them."""
        self.has_error_cells = False
        self.uncalculated: list[tuple[int, int]] = []
        """The record and field of each formula that has no stored value."""
        self.storage = "text"
        self.encoding = "utf-8"
        self.decimal = "."
        self.quoted = True
        self.worksheet = ""
        self.object_name = ""
        """Which assay, layer or object of the file this is."""
        self.header_stated = False
        """Whether the first row is known to be the header, as a data frame's names are."""
        self.ends_in_a_line = False
        """Whether the text's last line has no line end."""
        self.first_levels: dict[str, str] = {}
        """The first level of each column that is a factor."""
        self.worksheets: dict[str, Callable[[], list[list[str]]]] = {}
        """A way to the cells of each worksheet of a workbook."""
        self.fills: Callable[[], Array] | None = None
        """A way to the background colour of every cell of the worksheet."""

    def cells_of_several_lines(self) -> Iterator[tuple[int, str]]:
        """Each such cell's text, with the line on which its row starts."""
        for i in np.flatnonzero(np.diff(self._lines, append=np.inf) > 1).tolist():
            for cell in (column[i].as_py() for column in self._columns):
                if "\n" in cell or "\r" in cell:
                    yield int(self._lines[i]), cell

    def parse(self, decimal: str | None) -> None:
        """Read every cell as a number where it is one."""
        if decimal is None:
            some = self._text(self._rows[:300], self._places[:: max(len(self._places) // 60, 1)])
            sample = [cell.strip() for cell in some]
            decimal = "." if self.typed else decimal_mark(sample, self.delimiter, self.file)
        if decimal == ",":
            self.container += ", decimal comma"
        self.decimal = decimal
        values, kind = self._numbers(decimal)
        respelled = self._read_other_mark(values, kind)
        filled = kind != EMPTY
        self._rows = np.flatnonzero(filled.any(1))
        self._places = np.flatnonzero(filled.any(0))
        if (len(self._rows), len(self._places)) != kind.shape:
            values, kind = (block(a, self._rows, self._places) for a in (values, kind))
        self.values = values
        self.kind = kind
        self.widths = self.widths[self._rows]
        self.respelled_fields = respelled
        self.respelled = np.searchsorted(self._places, respelled).tolist()

    def _read_other_mark(self, values: Array, kind: Array) -> list[int]:
        """Read again the columns that were pasted in from another locale, and return them."""
        other = "." if self.decimal == "," else ","
        rows = self._rows[:: len(self._rows) // _SAMPLED_ROWS + 1]

        def marked(j: int) -> list[str]:
            cells = [cell.strip() for cell in self._text(rows, np.array([j]))]
            return with_other_mark(cells, other)

        def level(numbers: Any) -> float:
            positive = np.array(numbers)[np.array(numbers) > 0]
            return float(np.median(np.log10(positive))) if len(positive) else np.nan

        worded = np.flatnonzero((kind[rows[1:]] == TEXT).any(axis=0)).tolist()
        found = [j for j in worded if not all(map(reads_either_way, marked(j)))]
        if other == ".":
            # A point has one meaning: where it is a decimal mark once, 30.096 is not thousands.
            found = [j for j in self._places.tolist() if marked(j)] if found else []
        else:
            # "1,2" may as well list two numbers, unless it fits in with the next column.
            for j in found.copy():
                own = level([float(cell.replace(",", ".")) for cell in marked(j)])
                beside = (level(values[rows, k]) for k in (j - 1, j + 1) if 0 <= k < kind.shape[1])
                if not any(abs(own - near) < 1 for near in beside) and j - 1 not in found:
                    found.remove(j)
        for j in found:
            at = pc.match_substring(self._columns[j], other).to_numpy(zero_copy_only=False)
            values[at, j], kind[at, j] = parse_cells(self._columns[j].filter(at), other)
        return found

    def _text(self, rows: Array, places: Array) -> list[str]:
        """The file's cells in one row or one column; of several, in any order."""
        if len(rows) == 1:
            return [self._columns[j][rows[0]].as_py() for j in places]
        return [cell for j in places for cell in self._columns[j].take(rows).to_pylist()]

    def _numbers(self, decimal: str) -> tuple[Array, Array]:
        """The value and the kind of every cell in the file."""
        height = len(self._rows)
        width = len(self._places)
        values: Array = np.empty((width, height))
        kind: Array = np.empty((width, height), np.uint8)
        for start, stop in ((0, min(_TOP, height)), (_TOP, height)):
            batch = max(50_000 // max(stop - start, 1), 1)
            for left in range(0, width if stop > start else 0, batch):
                cells = pa.concat_arrays(
                    [c[start:stop] for c in self._columns[left : left + batch]]
                )
                for target, found in zip((values, kind), parse_cells(cells, decimal), strict=True):
                    target[left : left + batch, start:stop] = found.reshape(-1, stop - start)
        return values.T, kind.T

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.kind.shape  # type: ignore[return-value]

    def flipped(self) -> "Grid":
        """The same cells with rows and columns swapped."""
        other = copy.copy(self)
        other.values = self.values.T
        other.kind = self.kind.T
        other.transposed = not self.transposed
        return other

    def untouched(self) -> "Grid":
        """A copy to try a reading on, since that changes the values and adds notes."""
        other = copy.copy(self)
        other.values = self.values.copy(order="K")
        other.warnings = []
        other.notes = []
        other.doubted = []
        return other

    def _cells(self, rows: Any, columns: Any) -> list[str]:
        rows, columns = (columns, rows) if self.transposed else (rows, columns)
        return list(map(clean, self._text(self._rows[rows], self._places[columns])))

    def row(self, i: int) -> list[str]:
        """The text of a row. Row -1 stands for a header that is not there."""
        return self._cells([i], slice(None)) if i >= 0 else [""] * self.shape[1]

    def column(self, j: int, rows: Array | None = None) -> list[str]:
        """The text of a column, or of some rows of it."""
        if (self.transposed, j) not in self._known:
            self._known[self.transposed, j] = self._cells(slice(None), [j])
        cells = self._known[self.transposed, j]
        return cells.copy() if rows is None else [cells[i] for i in rows]

    def cell(self, i: int, j: int) -> str:
        """The text of a cell."""
        return self._cells([i], [j])[0]

    def place(self, i: int, j: int | None = None) -> str:
        """The file, line and column of a cell, for a message."""
        if j is None:
            return f"{self.file}, line {self._lines[self._rows[i]]}"
        i, j = (j, i) if self.transposed else (i, j)
        return f"{self.file}, line {self._lines[self._rows[i]]}, column {self._places[j] + 1}"

    def in_file(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The file's record and field, from 0, of these cells. Row -1 is in no record."""
        rows, columns = (columns, rows) if self.transposed else (rows, columns)
        return np.where(rows < 0, -1, self._rows[rows]), self._places[columns]

    def label(self, i: int, *, row: bool) -> str:
        """What a spreadsheet calls this row or column: a number or a letter."""
        if row != self.transposed:
            return str(self._rows[i] + 1)
        return column_letters(int(self._places[i]))

    def between(self, first: int, last: float, *, row: bool) -> Array:
        """The rows or columns whose place in the file, from 0, lies in this range."""
        places = self._rows if row != self.transposed else self._places
        return np.flatnonzero((places >= first) & (places <= last))

    def colours(self, rows: Array, columns: Array) -> Array:
        """The background colours of a block, as hexadecimal text; empty outside a workbook."""
        if self.fills is None:
            return np.full((len(rows), len(columns)), "")
        return self.fills()[self.in_file(rows[:, None], columns)]

    def rearranged(self, columns: list[list[str]]) -> "Grid":
        """A grid of other cells from the same file, which shares this one's notes."""
        other = Grid(self.file, [pa.array(column, pa.string()) for column in columns])
        other.parse(self.decimal)
        other.notes = self.notes
        other.warnings = self.warnings
        other.has_error_cells = self.has_error_cells
        return other

    def shift_header(self, i: int) -> None:
        """Move row i one cell to the right: R writes no header over its row names."""
        row = int(self._rows[i])
        cells = ["", *(column[row].as_py() for column in self._columns[:-1])]
        self._columns = [
            pa.concat_arrays([column[:row], pa.array([cell], pa.string()), column[row + 1 :]])
            for column, cell in zip(self._columns, cells, strict=True)
        ]
        self._known.clear()
        self.values[i] = np.roll(self.values[i], 1)
        self.kind[i] = np.roll(self.kind[i], 1)
        self.widths[i] += 1

    def find_row(self, *headers: str, within: int = 30) -> int | None:
        """The first row near the top with all these headers, as `vocabulary.key` spells them."""
        for i in range(min(within, self.shape[0])):
            if set(headers) <= set(map(key, self._cells([i], self.kind[i] > NUMBER))):
                return i
        return None


def to_columns(rows: list[list[str]]) -> list[Any]:
    """Rows of any lengths as the columns that a Grid takes."""
    width = max(map(len, rows), default=0)
    padded = [row + [""] * (width - len(row)) for row in rows]
    return [pa.array(column, pa.string()) for column in zip(*padded, strict=True)]
