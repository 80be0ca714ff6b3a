"""The fast way through a large text file: compiled loops over its bytes, with no copy of the text.

It splits cells as Python's csv module does, and gives up on anything irregular. Row i of `bounds`
holds where each cell starts; a cell ends one byte before the next starts.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from metamend.compiled import kernel, uncounted
from metamend.numerics import Array
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import EMPTY, NUMBER, parse_cells

_QUOTE, _SPACE, _CR, _LF, _PLUS, _MINUS, _ZERO, _E = b'" \r\n+-0e'
_LONG, _OTHER = 8, 9
"""Kinds left to Arrow: numbers with too many digits to round exactly here, and the rest."""
_CELLS_AT_ONCE = 1_000_000
"""Each call to Arrow compiles its patterns again, so smaller pieces cost more."""
_POWERS = np.array([float(10**power) for power in range(23)])
_FIVES = np.array([5**power for power in range(23)])


class ScannedGrid(Grid):
    """A grid whose text stays in the file's bytes until it is asked for."""

    def __init__(self, file: str, data: Array, bounds: Array, widths: Array, lines: Array) -> None:
        super().__init__(file, [], widths=widths, lines=lines)
        self._data, self._bounds = data, bounds
        self._rows, self._places = np.arange(len(bounds)), np.arange(bounds.shape[1] - 1)

    def _gathered(self, rows: Array, places: Array) -> Any:
        offsets, text = _gather(self._data, self._bounds, rows, places)
        return pa.StringArray.from_buffers(len(rows), pa.py_buffer(offsets), pa.py_buffer(text))

    def _text(self, rows: Array, places: Array) -> list[str]:
        pairs = np.repeat(rows, len(places)), np.tile(places, len(rows))
        return self._gathered(*pairs).to_pylist()

    def _numbers(self, decimal: str) -> tuple[Array, Array]:
        shape = len(self._rows), len(self._places)
        values, kind = np.empty(shape), np.empty(shape, np.uint8)
        _read_numbers(self._data, self._bounds, ord(decimal), values, kind)
        step = max(_CELLS_AT_ONCE // shape[1], 1)
        for top in range(0, shape[0], step):
            some_values, kinds = values[top : top + step].ravel(), kind[top : top + step].ravel()
            at, text = self._left_over(kinds, top, _LONG)
            text = text if decimal == "." else pc.replace_substring(text, decimal, ".")
            some_values[at], kinds[at] = text.cast(pa.float64()).to_numpy(), NUMBER
            at, text = self._left_over(kinds, top, _OTHER)
            words = text.dictionary_encode()
            found = parse_cells(words.dictionary, decimal)
            some_values[at], kinds[at] = (a[words.indices.to_numpy()] for a in found)
        return values, kind

    def _left_over(self, kinds: Array, top: int, kind: int) -> tuple[Array, Any]:
        """Where the flattened rows from `top` on hold this kind, and the text there."""
        at, width = np.flatnonzero(kinds == kind), len(self._places)
        rows = at // width
        return at, self._gathered(top + rows, at - rows * width)

    def _shift(self, row: int) -> None:
        self._bounds[row, 1:] = self._bounds[row, :-1].copy()


def scan(file: str, data: bytes, delimiter: str, height: int, width: int) -> Grid | None:
    """The grid of a file with at most so many rows and columns; None if it is irregular."""
    array = np.frombuffer(data, np.uint8)
    bounds = np.empty((height, width + 1), np.uint32)
    widths, lines = np.empty((2, height), np.int64)
    rows = _split(array, ord(delimiter), bounds, widths, lines)
    return (
        None if rows < 0 else ScannedGrid(file, array, bounds[:rows], widths[:rows], lines[:rows])
    )


@uncounted
def _skip_quoted(data: Array, at: int, delimiter: int) -> tuple[int, int]:
    """From an opening quote: the place after the closing one (-1 if in doubt), and lines passed."""
    lines = delimiters = 0
    at += 1
    while at < len(data):
        if data[at] == _QUOTE:
            at += 1
            if at == len(data) or data[at] != _QUOTE:
                return (-1 if lines and delimiters > 2 else at), lines
        delimiters += data[at] == delimiter
        lines += data[at] == _CR or (data[at] == _LF and data[at - 1] != _CR)
        at += 1
    return -1, lines


@kernel
def _split(data: Array, delimiter: int, bounds: Array, widths: Array, lines: Array) -> int:
    """Fill the outputs and return the number of rows, or -1."""
    size, width = len(data), bounds.shape[1] - 1
    at = row = line = 0
    while at < size:
        if row == len(bounds):
            return -1
        line += 1
        lines[row], cells, bounds[row, 0] = line, 0, at
        more = data[at] != _CR and data[at] != _LF
        while more:
            if cells == width:
                return -1
            while at < size and data[at] == _SPACE:
                at += 1
            closed = -1
            if at < size and data[at] == _QUOTE:
                closed, passed = _skip_quoted(data, at, delimiter)
                if closed < 0:
                    return -1
                at, line = closed, line + passed
            while at < size:
                byte = data[np.uint64(at)]
                if byte == delimiter or byte == _LF or byte == _CR:  # noqa: PLR1714, SIM109
                    break
                at += 1
            if 0 <= closed < at:
                return -1
            cells += 1
            bounds[row, cells] = at + 1
            more = at < size and data[at] == delimiter
            at += more
        bounds[row, cells + 1 :] = bounds[row, cells]
        widths[row] = cells
        at += 2 if at + 1 < size and data[at] == _CR and data[at + 1] == _LF else 1
        row += 1
    return row


@uncounted
def _content(data: Array, bound: int, next_bound: int) -> tuple[Any, Any, bool]:
    """A cell without leading spaces and its quotes, and whether it had quotes."""
    start, stop = np.int64(bound), np.int64(next_bound) - 1
    while start < stop and data[start] == _SPACE:
        start += 1
    if start < stop and data[start] == _QUOTE:
        return start + 1, stop - 1, True
    return start, max(start, stop), False


@kernel
def _gather(data: Array, bounds: Array, rows: Array, places: Array) -> tuple[Array, Array]:
    """The offsets and bytes of an Arrow string array of these cells."""
    room: Any = 0
    for i in range(len(rows)):
        room += np.int64(bounds[rows[i], places[i] + 1]) - np.int64(bounds[rows[i], places[i]])
    offsets, text, used = np.zeros(len(rows) + 1, np.int32), np.empty(room, np.uint8), 0
    for i in range(len(rows)):
        row, j = rows[i], places[i]
        at, stop, quoted = _content(data, bounds[row, j], bounds[row, j + 1])
        if quoted:
            while at < stop:
                text[used] = data[at]
                used, at = used + 1, at + 1 + (data[at] == _QUOTE)
        else:
            for k in range(stop - at):
                text[np.uint64(used + k)] = data[np.uint64(at + k)]
            used += stop - at
        offsets[i + 1] = used
    return offsets, text


@uncounted
def _long_decimal(whole: int, places: int) -> float:
    """whole / 10**places, correctly rounded; 0 in the rare cases that this cannot settle.

    The float quotient by 5**places is at most a step off. Its remainder says which way, and is
    small enough to come out exactly from products that wrap at 64 bits.
    """
    five = _FIVES[places]
    bits: Any = np.float64(whole / five).view(np.int64)
    shift, fraction = 1075 - (bits >> 52), bits & (2**52 - 1)
    if not (0 <= shift < 64 and 2 <= fraction < 2**52 - 2):
        return 0.0
    twice = 2 * ((whole << shift) - (fraction + 2**52) * five)
    if abs(twice) > 3 * five:
        return 0.0
    bits += np.int64(twice > five) - np.int64(twice < -five) - (places << 52)
    return np.int64(bits).view(np.float64)


@uncounted
def _number(data: Array, at: int, stop: int, decimal: int) -> tuple[float, int]:
    """Up to 15 digits times a power of ten up to 22 takes one rounding, so it is exact."""
    sign = -1.0 if data[at] == _MINUS else 1.0
    at += sign < 0 or data[at] == _PLUS
    whole: Any = 0
    digits, point = 0, -1
    while at < stop:
        digit = np.int64(data[np.uint64(at)]) - _ZERO
        if 0 <= digit <= 9:
            whole, digits = whole * 10 + digit, digits + 1
        elif digit + _ZERO == decimal and point < 0:
            point = digits
        else:
            break
        at += 1
    power = 0 if point < 0 else point - digits
    if 3 <= stop - at <= 5 and data[at] | 32 == _E and data[at + 1] in (_PLUS, _MINUS):
        exponent: Any = 0
        direction = -1 if data[at + 1] == _MINUS else 1
        at += 2
        while at < stop and _ZERO <= data[at] <= _ZERO + 9:
            exponent, at = exponent * 10 + np.int64(data[at]) - _ZERO, at + 1
        power += direction * exponent
    if at < stop or digits == 0:
        return np.nan, _OTHER
    if 15 < digits <= 18 and -22 <= power <= 0 and whole > 0:
        value = _long_decimal(whole, -power)
        return sign * value, NUMBER if value else _LONG
    if digits > 15 or abs(power) > 22:
        return np.nan, _LONG
    return sign * (whole * _POWERS[power] if power >= 0 else whole / _POWERS[-power]), NUMBER


@kernel
def _read_numbers(data: Array, bounds: Array, decimal: int, values: Array, kind: Array) -> None:
    for i in range(len(bounds)):
        for j in range(bounds.shape[1] - 1):
            start, stop, _ = _content(data, bounds[i, j], bounds[i, j + 1])
            if start == stop:
                values[i, j], kind[i, j] = np.nan, EMPTY
            else:
                values[i, j], kind[i, j] = _number(data, start, stop, decimal)
