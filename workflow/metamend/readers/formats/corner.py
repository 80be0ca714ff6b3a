"""A table with an empty corner: facts stand above the header, to the right of a blank block.

The West Coast Metabolomics Center, notame, SERRF and Metabolon all write this.
"""

import numpy as np

from metamend.readers import vocabulary as words
from metamend.readers.formats.generic import is_data
from metamend.readers.margins import layout_of
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import EMPTY, NUMBER, TEXT

DEEPEST = 80
"""The header lies within this many rows."""


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Each row of facts starts with its label, and all the labels stand in one column."""
    if grid.header_stated:
        return None
    filled = grid.kind[:DEEPEST] != EMPTY
    starts = filled.argmax(axis=1)
    counts = filled.sum(axis=1)
    wide = np.flatnonzero((counts > 2) & (counts - 1 > (grid.shape[1] - starts - 1) / 2))
    if len(wide) == 0:
        return None
    top = int(wide[0])
    corner = int(starts[wide[0]])
    header = top + int(np.argmax(starts[top:] < corner)) if corner else _late_header(grid, top)
    if (
        header == top
        or header + 1 >= grid.shape[0]
        or (grid.kind[top:header, corner] == NUMBER).any()
    ):
        return None
    titles = grid.row(header)
    body = grid.kind[header + 1 :]
    if (grid.kind[header, : corner + 1] == NUMBER).any() or not _labels(grid, top, header, corner):
        return None
    measured = (body == NUMBER).sum(axis=0) >= (body == TEXT).sum(axis=0)
    described = filled[top:header].any(axis=0) & (np.arange(grid.shape[1]) > corner)
    summary = [
        words.key(title) in ("average", "mean", "stdev", "sd", "cv", "rsd") for title in titles
    ]
    columns = np.flatnonzero(measured & described & ~np.array(summary))
    if len(columns) < 2 or not _is_header(grid, top, header, corner, columns, listed):
        return None
    rows = header + 1 + np.flatnonzero(_holds_data(body, columns))
    return layout_of(grid, rows, columns, options, listed) if len(rows) else None


def _is_header(
    grid: Grid, top: int, line: int, corner: int, columns: np.ndarray, listed: list[str]
) -> bool:
    """Whether the first line that starts further left is a header, and not the first of the data.

    R and pandas leave out the title over their row names, which makes an empty corner too.
    """
    if (grid.kind[line, columns] == TEXT).mean() > 0.5:
        return True
    if grid.kind[line, corner] != TEXT or (line == top + 1 and is_data(grid, line, listed, corner)):
        return False
    over_numbers = (grid.kind[line + 1 :, corner] == NUMBER).mean() > 0.5
    titles = grid.row(line)[: corner + 1 if over_numbers else corner]
    titled = any(title and words.is_fact(title) for title in titles)
    facts = grid.row(top)
    return titled or len({facts[j] for j in columns}) <= len(columns) / 2


def _late_header(grid: Grid, top: int) -> int:
    """Without a blank block: a row of distinct names under rows of numbers, or else `top`."""
    kinds = grid.kind[top:DEEPEST, 1:]
    numeric, worded = ((kinds == kind).mean(axis=1) > 0.5 for kind in (NUMBER, TEXT))
    for i in top + np.flatnonzero(worded):
        title, *names = grid.row(int(i))
        naming = words.FEATURE_ID.fullmatch(words.key(title)) or words.SAMPLE_ID.fullmatch(
            words.key(title)
        )
        if naming and len(set(names)) == len(names):
            return int(i) if numeric[: i - top].any() else top
    return top


def _labels(grid: Grid, top: int, header: int, corner: int) -> bool:
    """Whether the rows start with labels, and not with the first sample's facts."""
    body = grid.kind[header + 1 :, corner]
    if (body == NUMBER).sum() <= (body == TEXT).sum() or words.is_annotation(
        grid.cell(header, corner)
    ):
        return True
    first = [grid.cell(i, corner) for i in range(top, header)]
    rules = (words.SAMPLE_ID, words.COVARIATE, *words.SAMPLE_FIELDS.values())
    once = [cell for i, cell in enumerate(first, top) if grid.row(i).count(cell) == 1]
    return any(
        words.is_annotation(cell) or rule.fullmatch(words.key(cell))
        for cell in once
        for rule in rules
    )


def _holds_data(body: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """All rows, but for remarks at the end, which have one cell and no number."""
    remark = ((body != EMPTY).sum(axis=1) == 1) & (body[:, columns] == EMPTY).all(axis=1)
    return ~np.logical_and.accumulate(remark[::-1])[::-1]
