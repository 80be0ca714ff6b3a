"""The top-left corner of a file, with the role that each row and column was given."""

import re
from itertools import zip_longest

import numpy as np

from metamend.numerics import Array
from metamend.readers.records import Layout
from metamend.readers.roles import MOST_CODES, at_an_end, runs_of
from metamend.readers.text.grid import Grid, block, count
from metamend.readers.text.header import find_header
from metamend.readers.text.numbers import NUMBER, TEXT
from metamend.readers.vocabulary import is_fact

FIRST = 4
AROUND = 3
WIDEST = 14
"""The first lines are shown, and those on either side of the block's edge, cut to this width."""
LOOKED_AT = 2000
"""The kind of a column is judged on this many rows."""
Picture = list[list[str]]


def _shown(edge: int, size: int) -> list[int]:
    return sorted(
        {*range(min(FIRST, size)), *range(max(edge - AROUND, 0), min(edge + AROUND, size))}
    )


def likely_block(grid: Grid) -> tuple[Array, Array]:
    """Find the longest run of columns that may be intensities, and of rows without text there."""
    numbers = count(grid.kind[:LOOKED_AT] == NUMBER, 1)
    body = np.flatnonzero(numbers >= numbers.max() / 2)
    kinds = grid.kind[body]
    numeric = np.flatnonzero(count(kinds == NUMBER, 0) >= count(kinds == TEXT, 0))
    header = find_header(grid)
    titles = grid.row(header)
    facts = np.array([is_fact(titles[j]) for j in numeric], bool)
    # A word that most titles have, such as ratio, belongs to the features.
    words = [set(re.findall(r"[a-z]+", titles[j].lower())) for j in numeric[facts] if titles[j]]
    if len(words) > len(numeric) / 2 and set.intersection(*words):
        facts = np.array([not titles[j] for j in numeric], bool)
    facts |= np.array([_holds_codes(grid.values[body, j]) for j in numeric], bool)
    trimmed = (run[~at_an_end(np.isin(run, numeric[facts]))] for run in runs_of(numeric))
    columns = max(trimmed, key=len)
    if len(columns) == 0:
        return columns, columns
    cells = block(grid.kind, np.arange(grid.shape[0]), columns)
    rows = max(runs_of(np.flatnonzero(count(cells == TEXT, 1) <= len(columns) / 2)), key=len)
    rows = rows[: np.flatnonzero((cells[rows] == NUMBER).any(axis=1)).max(initial=-1) + 1]
    return rows[rows > header], columns


def _holds_codes(column: Array) -> bool:
    """Whether it repeats a few whole numbers, as a status does."""
    values = column[np.isfinite(column)]
    few = len(np.unique(values)) <= min(MOST_CODES, len(values) / 2)
    return bool(few and values.any() and (values % 1 == 0).all())


def cell_range(grid: Grid, rows: Array, columns: Array) -> str:
    """Name a block as a spreadsheet does."""
    return ":".join(
        grid.label(columns[k], row=False) + grid.label(rows[k], row=True) for k in (0, -1)
    )


def block_picture(grid: Grid, rows: Array, columns: Array) -> Picture:
    """Draw the corner of a file that has no layout, with this block marked as numbers."""
    down, across = (dict.fromkeys(lines.tolist(), "numbers") for lines in (rows, columns))
    return _drawn(grid, rows, columns, down, across)


def picture(grid: Grid, layout: Layout) -> tuple[Picture, str]:
    """Draw the corner as it was read, and give the settings that would read the file so."""
    if layout.rearranged:
        cells = block_picture(grid, *likely_block(grid))
        return cells, "Each line of the file is one value. `values` names their column."
    names = layout.header if layout.names_row is None else layout.names_row
    rows = layout.rows
    columns = np.array(list(layout.samples))
    turned = grid.flipped() if layout.transposed else grid
    down = dict.fromkeys(rows.tolist(), "feature") | _margin_roles(turned, layout, names)
    across = dict.fromkeys(layout.annotations, "annotation")
    across |= dict.fromkeys(layout.samples, "sample")
    across |= {} if layout.id_column is None else {layout.id_column: "feature names"}
    places = {"sample_names": (names, True), "feature_names": (layout.id_column, False)}
    said = [
        f"{key}: {'none' if at is None or at < 0 else turned.label(at, row=row)}"
        for key, (at, row) in places.items()
    ]
    if layout.transposed:
        down, across, rows, columns = across, down, columns, rows
    way = "samples_in_rows" if layout.transposed else "samples_in_columns"
    settings = (
        f"To read it otherwise, change `data: {cell_range(grid, rows, columns)}`, "
        f"`orientation: {way}`, `{said[0]}` or `{said[1]}`."
    )
    return _drawn(grid, rows, columns, down, across), settings


def _drawn(
    grid: Grid, rows: Array, columns: Array, down: dict[int, str], across: dict[int, str]
) -> Picture:
    """The first two rows and columns hold the coordinates, and the roles `down` and `across`."""
    shown = [
        _shown(int(lines[0]) if len(lines) else 0, size)
        for lines, size in zip((rows, columns), grid.shape, strict=True)
    ]
    cells = [["", "", *(grid.label(j, row=False) for j in shown[1])]]
    cells.append(["", "", *(across.get(j, "unused") for j in shown[1])])
    for i in shown[0]:
        texts = [" ".join(grid.cell(i, j).split()) for j in shown[1]]
        cut = [text if len(text) <= WIDEST else f"{text[: WIDEST - 1]}…" for text in texts]
        cells.append([grid.label(i, row=True), down.get(i, "unused"), *cut])
    return cells


def _margin_roles(grid: Grid, layout: Layout, names: int) -> dict[int, str]:
    roles = {layout.header: "header"}
    first = list(layout.samples)[:AROUND]
    facts = [list(cells[:AROUND]) for cells in layout.sample_facts.values()]
    for i in _shown(int(layout.rows[0]), int(layout.rows[0])):
        if [grid.cell(i, j) for j in first] in facts:
            roles[i] = "sample fact"
    return roles | ({names: "sample names"} if names >= 0 else {})


def as_text(cells: Picture) -> str:
    """The picture for a terminal."""
    widths = [max(map(len, column)) for column in zip_longest(*cells, fillvalue="")]
    printable = [
        ["".join(c if c.isprintable() else "?" for c in cell) for cell in row] for row in cells
    ]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in printable)
