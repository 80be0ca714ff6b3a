"""A table of a page, as plain data for the template."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from metamend.evaluation.means import decimals_for
from metamend.report.style import Look, look_of

_MOST_ROWS = 200
LARGEST_RATIO = 1000


@dataclass
class Cell:
    """Text, and where it has them the number it sorts by, a method's look and a second line."""

    text: str
    value: float | None = None
    look: Look | None = None
    detail: str = ""
    link: str = ""
    strong: bool = False


@dataclass
class Table:
    """`more` says where the rows that were cut can be found."""

    header: list[str]
    rows: list[list[Cell]]
    more: str = ""
    footer: list[list[Cell]] = field(default_factory=list)
    """Rows that stay last under any sorting."""
    hints: dict[str, str] = field(default_factory=dict)
    """A second line for some titles, such as which values are best."""
    best: dict[str, float] = field(default_factory=dict)
    """The ideal value of some columns. A first click sorts the nearest to it first."""


def number(value: Any, form: str = ".2f", suffix: str = "", detail: str = "") -> Cell:
    """A formatted number, or a dash."""
    return (
        Cell("–", float("inf"))
        if pd.isna(value)
        else Cell(format(value, form) + suffix, float(value), detail=detail)
    )


def ratio(value: Any, detail: str = "", decimals: int = 2) -> Cell:
    """A ratio of errors, which is endless beside an error of 0."""
    if pd.notna(value) and value >= LARGEST_RATIO:
        return Cell(f"over {LARGEST_RATIO:,}×", float(LARGEST_RATIO))
    return number(value, f".{decimals}f", "×", detail)


def interval(low: Any, high: Any, decimals: int = 2) -> str:
    """The second line of a cell; empty if there is no interval."""
    if pd.isna(low) or pd.isna(high):
        return ""
    ends = (
        format(end, f".{decimals}f" if abs(end) < LARGEST_RATIO else ".3g") for end in (low, high)
    )
    return " to ".join(ends)


def estimates(table: pd.DataFrame, as_ratios: bool = False) -> dict[Any, Cell]:
    """A cell for each row of a value and its two bounds, with the digits that tell them apart."""
    decimals = decimals_for(table.iloc[:, 0])
    cells = {}
    for name, value, low, high in table.itertuples():
        bounds = interval(low, high, decimals)
        if as_ratios:
            cells[name] = ratio(value, bounds, decimals)
        else:
            cells[name] = number(value, f".{decimals}f", detail=bounds)
    return cells


def method_cell(name: Any, detail: str = "") -> Cell:
    """A method's name with its marker."""
    return Cell(str(name), look=look_of(str(name)), detail=detail)


def cut_short(header: list[str], rows: list[list[Cell]], file: str) -> Table:
    """The first rows of a long table, and the file that has all."""
    more = (
        f"The first {_MOST_ROWS} of {len(rows):,} rows; all are in {file}."
        if len(rows) > _MOST_ROWS
        else ""
    )
    return Table(header, rows[:_MOST_ROWS], more)
