"""Patterns and ranges in the settings that name columns."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import chain
from typing import Any

from metamend.errors import InputError
from metamend.readers.records import ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.vocabulary import as_meant

HEADER_ROWS = 30
_SETTINGS = ("annotations", "sample_columns", "feature_columns")


def title_lines(grid: Grid) -> Iterator[list[str]]:
    """Yield the lines in which a setting's titles may stand."""
    yield from map(grid.row, range(min(HEADER_ROWS, grid.shape[0])))
    yield grid.column(0)


def expanded(options: ReadOptions, lines: Iterable[list[str]], file: str) -> ReadOptions:
    """The options with `QC*` and `Age..Stage` spelled out. A real title is taken as it is."""
    if not any(getattr(options, setting) for setting in _SETTINGS):
        return options
    lines = list(lines)

    def titles(entry: str) -> list[str]:
        if any(entry in line for line in lines) or not (".." in entry or set("*?[") & set(entry)):
            return [entry]
        first, _, last = (part.strip() for part in entry.partition(".."))
        pattern = as_meant(entry, chain(*lines))
        for line in lines:
            if first in line and last in line and line.index(first) <= line.index(last):
                return line[line.index(first) : line.index(last) + 1]
            if found := [title for title in line if title and fnmatchcase(title, pattern)]:
                return found
        raise InputError(
            f"{file}: no column matches {entry!r}. Write a title, a pattern such as QC*, or a "
            "range such as Age..Stage."
        )

    spelled: dict[str, Any] = {
        name: [title for entry in getattr(options, name) for title in titles(str(entry))]
        for name in _SETTINGS
    }
    return replace(options, **spelled)
