"""Tell numbers, missing values and text apart, however the numbers are written."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from metamend.errors import InputError
from metamend.numerics import Array

EMPTY, NUMBER, MISSING, BELOW, TEXT = range(5)
EXCEL_ERRORS = ("#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#spill!", "#calc!")
MISSING_WORDS = (
    *("na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "null", "none", "nf", "n/f", "n.f."),
    *("nd", "n.d.", "n.d", "n/d", "-", "--", "\u2013", "\u2014", ".", "?", "missing", "filtered"),
    *("not found", "not detected", *EXCEL_ERRORS),
)
_BELOW = r"^((<|<=|≤|below|under)\s*(l?lo[dq]|[mi]?dl|[\d.,]+(e[+-]?\d+)?)|b?lo[dq]|b[dq]l|blq)$"
_PLAIN = r"^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)$"
_SPACES = r"[ '’\x{a0}\x{202f}\x{2009}]"
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[\s'’](?=\d{3})")
_MARKED_NUMBER = re.compile(r"[+-]?[\d.,]*\d([eE][+-]?\d+)?")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_USUAL_MISSING = pa.array(["", "NA", "NaN", "nan", "N/A", "null"])


def reads_either_way(cell: str) -> bool:
    """Whether the one mark in a number may set off decimals as well as thousands."""
    return _EITHER_MARK.fullmatch(cell) is not None


def with_other_mark(cells: list[str], mark: str) -> list[str]:
    """The numbers of a column that hold this mark, if it is the column's usual decimal mark."""
    numbers = [cell for cell in cells if _MARKED_NUMBER.fullmatch(cell)]
    words = [cell for cell in cells if cell and cell.lower() not in MISSING_WORDS]
    marked = [cell for cell in numbers if "." in cell or "," in cell]
    plain = all(re.fullmatch(r"[+-]?\d*[.,]\d+([eE][+-]?\d+)?", cell) for cell in marked)
    own = [cell for cell in marked if mark in cell]
    return own if plain and len(own) > len(marked) / 3 and len(numbers) >= len(words) / 2 else []


def without_thousands_spaces(cell: str) -> str:
    """20 946,0 as 20946,0."""
    return _THOUSANDS_SPACE.sub("", cell)


def decimal_mark(cells: list[str], delimiter: str, file: str) -> str:
    """Whether a dot or a comma starts the decimals, judged on a sample of cells."""
    cells = [without_thousands_spaces(cell) for cell in cells]
    cells = [cell for cell in cells if _MARKED_NUMBER.fullmatch(cell)]

    def votes(mark: str, other: str) -> int:
        grouped = re.compile(rf"\d{{1,3}}(\{other}\d{{3}}){{2,}}")
        return sum(
            (
                cell.count(mark) == 1
                and cell.rfind(mark) > cell.rfind(other)
                and not reads_either_way(cell)
            )
            or grouped.fullmatch(cell) is not None
            for cell in cells
        )

    dots = votes(".", ",")
    commas = votes(",", ".")
    if dots or commas:
        return "," if commas > dots else "."
    for cell in filter(reads_either_way, cells):
        # A semicolon is the separator of the locales that write a decimal comma.
        if ("," in cell) == (delimiter != ";"):
            raise InputError(
                f"{file}: {cell!r} can be read with a decimal mark or a thousands mark. "
                "Set `decimal` to '.' or ','."
            )
    return "," if delimiter == ";" else "."


def _has_letters(text: Any) -> bool:
    """Look at the bytes of an Arrow string array, which is far faster than looking words up."""
    return bool(np.frombuffer(text.buffers()[2] or b"", np.uint8).max(initial=0) > ord("9"))


def parse_cells(text: Any, decimal: str) -> tuple[Array, Array]:
    """The value (NaN for a non-number) and the kind of each cell of an Arrow string array."""
    kind = np.full(len(text), NUMBER, np.uint8)
    empty = pc.binary_length(text).to_numpy() == 0
    try:
        plain = text
        if decimal == ",":
            if pc.any(pc.match_substring(text, ".")).as_py():
                raise pa.ArrowInvalid("thousands marks")
            plain = pc.replace_substring(text, ",", ".")
        missing = pc.is_in(plain, _USUAL_MISSING) if _has_letters(text) else pa.array(empty)
        if pc.any(missing).as_py():
            plain = pc.if_else(missing, pa.scalar(None, pa.string()), plain)
        values = plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
        kind[np.isnan(values)] = MISSING
    except pa.ArrowInvalid:
        values, kind = _parse_slowly(text, decimal)
    kind[empty] = EMPTY
    return values, kind


def _parse_slowly(text: Any, decimal: str) -> tuple[Array, Array]:
    def matches(cells: Any, pattern: str) -> Array:
        return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)

    words = pc.utf8_lower(pc.utf8_trim_whitespace(text))
    if matches(words, "[０-９]").any():
        words = pc.utf8_normalize(words, "NFKC")
    digits = pc.replace_substring(pc.utf8_ltrim(words, "'"), "\u2212", "-")
    group = rf"(\{'.' if decimal == ',' else ','}|{_SPACES})"
    grouped = matches(digits, rf"^[+-]?[1-9]\d{{0,2}}({group}\d{{3}})+(\{decimal}\d*)?$")
    if grouped.any():
        digits = pc.if_else(grouped, pc.replace_substring_regex(digits, group, ""), digits)
    stray_point = matches(digits, r"\.") if decimal == "," else np.False_
    if decimal == ",":
        digits = pc.replace_substring(digits, ",", ".")
    numeric = matches(digits, _PLAIN) & ~stray_point
    values = pc.if_else(numeric, digits, pa.scalar(None, pa.string())).cast(pa.float64())
    kind = np.where(numeric, NUMBER, TEXT).astype(np.uint8)
    rest = words.filter(~numeric)
    other = np.full(len(rest), TEXT, np.uint8)
    other[pc.is_in(rest, pa.array(MISSING_WORDS)).to_numpy(zero_copy_only=False)] = MISSING
    other[matches(rest, _BELOW)] = BELOW
    other[matches(rest, "^$")] = EMPTY
    kind[~numeric] = other
    return values.to_numpy(zero_copy_only=False), kind
