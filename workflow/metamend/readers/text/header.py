"""Where a grid's header is, and which rows under it hold data."""

import numpy as np

from metamend.errors import InputError
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.text.grid import Grid, count
from metamend.readers.text.numbers import EMPTY, NUMBER, TEXT


class CutShort(InputError):
    """The file ends within a line, which no setting can mend."""


def find_header(grid: Grid) -> int:
    """The first full row with the most distinct names; titles and comments above are sparse."""
    if grid.header_stated:
        return 0
    filled = (grid.kind[:200] != EMPTY).sum(axis=1)
    full = np.flatnonzero(filled >= min(max(0.6 * filled.max(), 2), filled.max()))
    first = next((i for i in full.tolist() if not grid.cell(i, 0).startswith("# ")), int(full[0]))
    candidates = [first]
    for i in range(first + 1, min(first + 6, grid.shape[0] - 1)):
        if (grid.kind[i] == NUMBER).any() or filled[i] == 0:
            break
        candidates.append(i)
    header = max(candidates, key=lambda i: len(set(grid.row(i)[1:]) - {""}))
    under = grid.widths[header + 1 :]
    one_short = len(under) and (under == grid.widths[header] + 1).all()
    if one_short and grid.kind[header, -1] == EMPTY:
        grid.shift_header(header)
    return header


def body_rows(grid: Grid, header: int) -> Array:
    """The rows under the header, without comments, footers and repeats of the header."""
    rows = np.arange(header + 1, grid.shape[0])
    single = count(grid.kind[header + 1 :] != EMPTY, 1) == 1
    for i in rows[single]:
        if grid.cell(i, 0).endswith("_DATA_END"):  # A part of an mwTab file.
            grid.notes.append(f"{grid.place(i)} ends the data. The rest was passed over.")
            rows = rows[rows < i]
            break
    width = grid.widths[header]
    title = grid.row(header)
    kept = np.ones(len(rows), dtype=bool)
    beyond = rows[grid.widths[rows] > width]
    last = max(j for j, cell in enumerate(title) if cell)
    for i in beyond[(grid.kind[beyond, last + 1 :] != EMPTY).any(axis=1)]:
        raise InputError(
            f"{grid.place(i)}: {grid.widths[i]} cells under a header of {width}. "
            "Put quotation marks around names that hold the separator."
        )
    kinds = grid.kind[header + 1 :][: len(rows)]
    lone = single[: len(rows)] & (kinds[:, 0] == TEXT) & (grid.shape[1] > 1)
    footer = np.logical_and.accumulate(lone[::-1])[::-1]
    wordy = ~(kinds == NUMBER).any(axis=1) & (kinds[:, 0] == TEXT)
    for at in np.flatnonzero(wordy | (kinds == grid.kind[header]).all(axis=1)):
        text = grid.cell(rows[at], 0)
        remark = text.startswith("#") or (footer[at] and (text.count(" ") > 1 or ": " in text))
        remark |= text.startswith("```")
        heads_a_section = wordy[at] and text.startswith("##")
        if (
            (lone[at] and remark)
            or heads_a_section
            or (text == title[0] and grid.row(rows[at]) == title)
        ):
            kept[at] = False
            grid.notes.append(f"{grid.place(rows[at])} is no data and was passed over: {text!r}.")
    if len(rows) and all(words.UNIT.fullmatch(cell) for cell in grid.row(rows[0])):
        kept[0] = False
        grid.notes.append(f"{grid.place(rows[0])} holds units and was passed over.")
    if len(rows) > 2 and words.key(grid.cell(rows[-1], 0)) in ("total", "totals", "sum"):
        kept[-1] = False
        grid.warnings.append(
            f"{grid.place(rows[-1])} was taken for a total and passed over. "
            "Rename it if it is data."
        )
    rows = rows[kept]
    if len(rows) == 0:
        raise InputError(f"{grid.file}: there is no data under the header. Export it again.")
    short = rows[grid.widths[rows] < min(width, last + 1)]
    if len(short):
        grid.warnings.append(
            f"{len(short)} rows end early (first: {grid.place(short[0])}). Their last cells were "
            "read as empty; check that the file is whole."
        )
    return rows


def check_whole(grid: Grid, rows: Array) -> None:
    """Refuse a text whose last line is the only short one among the `rows` that hold intensities.

    Some programs leave out the empty cells at the end of a line, but then of other lines too.
    """
    last = grid.shape[0] - 1
    if len(rows) < 2 or rows[-1] != last:
        return
    usual = grid.widths[rows[:-1]].min()
    # A single word on a line of its own is rather a remark.
    if grid.widths[last] < usual and (grid.ends_in_a_line or grid.widths[last] > 1):
        raise CutShort(
            f"{grid.place(last)}: the file ends after {grid.widths[last]} of this line's {usual} "
            "cells, so it was cut short. Copy or export it again. If those cells are only empty, "
            "add their separators."
        )
