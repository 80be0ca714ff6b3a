"""A table of a page, as plain data for the template."""

from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import pandas as pd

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


def number(value: Any, form: str = ".2f", suffix: str = "", detail: str = "") -> Cell:
    """A formatted number, or a dash."""
    return (
        Cell("–", float("inf"))
        if pd.isna(value)
        else Cell(format(value, form) + suffix, float(value), detail=detail)
    )


def ratio(value: Any, detail: str = "") -> Cell:
    """A ratio of errors, which is endless beside an error of 0."""
    if pd.notna(value) and value >= LARGEST_RATIO:
        return Cell(f"over {LARGEST_RATIO:,}×", float(LARGEST_RATIO))
    return number(value, ".2f", "×", detail)


def _short(value: float) -> str:
    return format(value, ".2f" if abs(value) < LARGEST_RATIO else ".3g")


def interval(low: Any, high: Any) -> str:
    """The second line of a cell; empty if there is no interval."""
    return "" if pd.isna(low) or pd.isna(high) else f"{_short(low)} to {_short(high)}"


def method_cell(name: Any, detail: str = "") -> Cell:
    """A method's name with its marker."""
    return Cell(str(name), look=look_of(str(name)), detail=detail)


def report_link(dataset: Any, detail: str = "") -> Cell:
    """A dataset's name, which on the index leads to its report."""
    return Cell(dataset, link=f"{quote(dataset)}/report.html", detail=detail)


def cut_short(header: list[str], rows: list[list[Cell]], file: str) -> Table:
    """The first rows of a long table, and the file that has all."""
    more = (
        f"The first {_MOST_ROWS} of {len(rows):,} rows; all are in {file}."
        if len(rows) > _MOST_ROWS
        else ""
    )
    return Table(header, rows[:_MOST_ROWS], more)
