"""A table of a page, as plain data for the template."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from metamend.report.style import colour_of

_MOST_ROWS = 200


@dataclass
class Cell:
    """Text, and where it has them the number it sorts by, a method's colour and a second line."""

    text: str
    value: float | None = None
    colour: str | None = None
    detail: str = ""


@dataclass
class Table:
    """`more` says where the rows that were cut can be found."""

    header: list[str]
    rows: list[list[Cell]]
    more: str = ""
    footer: list[list[Cell]] = field(default_factory=list)
    """Rows that stay last under any sorting."""


def number(value: Any, form: str = ".2f", suffix: str = "", detail: str = "") -> Cell:
    """A formatted number, or a dash."""
    return (
        Cell("–", float("inf"))
        if pd.isna(value)
        else Cell(format(value, form) + suffix, float(value), detail=detail)
    )


def method_cell(name: Any) -> Cell:
    """A method's name in its colour."""
    return Cell(name, colour=colour_of(name))


def cut_short(header: list[str], rows: list[list[Cell]], file: str) -> Table:
    """The first rows of a long table, and the file that has all."""
    more = (
        f"The first {_MOST_ROWS} of {len(rows):,} rows; all are in {file}."
        if len(rows) > _MOST_ROWS
        else ""
    )
    return Table(header, rows[:_MOST_ROWS], more)
