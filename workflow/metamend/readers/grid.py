"""A file's cells as text and as numbers, with empty rows and columns left out."""

import copy
import re
import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa

from metamend.numerics import Array
from metamend.readers.numbers import EMPTY, decimal_mark, parse_cells

_TOP = 32
"""Rows that may hold headers. They are parsed apart, so that the rest can take the fast way."""


def clean(cell: str) -> str:
    """A cell without stray spaces, and without the apostrophe that kept it from being a formula."""
    cell = unicodedata.normalize("NFC", cell.strip().strip("\ufeff\u200b"))
    return cell[1:] if re.match(r"'+[=+\-@]", cell) else cell


class Grid:
    """Cells by row and column. `values` and `kind` exist once `parse` has run."""

    def __init__(
        self,
        file: str,
        columns: list[Any],
        container: str = "",
        *,
        typed: bool = False,
        widths: list[int] | None = None,
        lines: list[int] | None = None,
    ) -> None:
        """`typed` files write numbers one way only. `widths` counts each line's cells."""
        self.file, self.container, self.typed, self.delimiter = file, container, typed, ""
        self._columns = columns
        height = len(columns[0]) if columns else 0
        self.widths = np.array([len(columns)] * height if widths is None else widths, dtype=int)
        self._lines = np.arange(1, height + 1) if lines is None else np.array(lines)
        self._rows, self._places = np.arange(height), np.arange(len(columns))
        self.transposed = False
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def parse(self, decimal: str | None) -> None:
        """Read every cell as a number where it is one."""
        height, width = len(self._rows), len(self._columns)
        if decimal is None:
            step = max(width // 60, 1)
            sample = [c.strip() for col in self._columns[::step] for c in col[:300].to_pylist()]
            decimal = "." if self.typed else decimal_mark(sample, self.delimiter, self.file)
        if decimal == ",":
            self.container += ", decimal comma"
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
        filled = kind != EMPTY
        self._rows, self._places = np.flatnonzero(filled.any(0)), np.flatnonzero(filled.any(1))
        if (len(self._places), len(self._rows)) != kind.shape:
            values, kind = (a[self._places][:, self._rows] for a in (values, kind))
        self.values, self.kind, self.widths = values.T, kind.T, self.widths[self._rows]

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.kind.shape  # type: ignore[return-value]

    def flipped(self) -> "Grid":
        """The same cells with rows and columns swapped."""
        other = copy.copy(self)
        other.values, other.kind, other.transposed = self.values.T, self.kind.T, not self.transposed
        return other

    def _file_row(self, i: int) -> list[str]:
        row = int(self._rows[i])
        return [clean(self._columns[j][row].as_py()) for j in self._places]

    def _file_column(self, j: int) -> list[str]:
        return [clean(cell) for cell in self._columns[self._places[j]].take(self._rows).to_pylist()]

    def row(self, i: int) -> list[str]:
        """The text of a row."""
        return self._file_column(i) if self.transposed else self._file_row(i)

    def column(self, j: int, rows: Array | None = None) -> list[str]:
        """The text of a column, or of some rows of it."""
        cells = self._file_row(j) if self.transposed else self._file_column(j)
        return cells if rows is None else [cells[i] for i in rows]

    def cell(self, i: int, j: int) -> str:
        """The text of a cell."""
        i, j = (j, i) if self.transposed else (i, j)
        return clean(self._columns[self._places[j]][int(self._rows[i])].as_py())

    def place(self, i: int, j: int | None = None) -> str:
        """The file, line and column of a cell, for a message."""
        if j is None:
            return f"{self.file}, line {self._lines[self._rows[i]]}"
        i, j = (j, i) if self.transposed else (i, j)
        return f"{self.file}, line {self._lines[self._rows[i]]}, column {self._places[j] + 1}"

    def shift_header(self, i: int) -> None:
        """Move row i one cell to the right: R writes no header over its row names."""
        row = int(self._rows[i])
        cells = ["", *(column[row].as_py() for column in self._columns[:-1])]
        self._columns = [
            pa.concat_arrays([column[:row], pa.array([cell], pa.string()), column[row + 1 :]])
            for column, cell in zip(self._columns, cells, strict=True)
        ]
        self.values[i], self.kind[i] = np.roll(self.values[i], 1), np.roll(self.kind[i], 1)
        self.widths[i] += 1

    def find_row(self, *headers: str, within: int = 30) -> int | None:
        """The first row near the top with all these headers, as `vocabulary.key` spells them."""
        from metamend.readers.vocabulary import key

        for i in range(min(within, self.shape[0])):
            if (self.kind[i] > 1).any() and set(headers) <= {key(cell) for cell in self.row(i)}:
                return i
        return None
