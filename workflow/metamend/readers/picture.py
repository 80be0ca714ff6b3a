"""The top-left corner of a file, with the role that each row and column was given."""

from itertools import zip_longest

import numpy as np

from metamend.numerics import Array
from metamend.readers.records import Layout
from metamend.readers.text.grid import Grid, block, count
from metamend.readers.text.numbers import NUMBER, TEXT
from metamend.readers.vocabulary import FEATURE_ID, SAMPLE_ID, is_annotation, key

FIRST = 4
AROUND = 3
WIDEST = 14
"""The first lines are shown, and those on either side of the block's edge, cut to this width."""
Picture = list[list[str]]


def _shown(edge: int, size: int) -> list[int]:
    return sorted(
        {*range(min(FIRST, size)), *range(max(edge - AROUND, 0), min(edge + AROUND, size))}
    )


def likely_block(grid: Grid) -> tuple[Array, Array]:
    """The longest run of columns that hold numbers, and of rows without text in them."""
    kinds = grid.kind[:2000]
    lower = kinds[count(kinds == NUMBER, 1) >= count(kinds == NUMBER, 1).max() / 2]
    numeric = np.flatnonzero((lower == NUMBER).sum(axis=0) > (lower == TEXT).sum(axis=0))
    columns = max(np.split(numeric, np.flatnonzero(np.diff(numeric) > 1) + 1), key=len)
    if len(columns) == 0:
        return columns, columns
    cells = block(grid.kind, np.arange(grid.shape[0]), columns)
    data = np.flatnonzero(count(cells == TEXT, 1) <= len(columns) / 2)
    rows = max(np.split(data, np.flatnonzero(np.diff(data) > 1) + 1), key=len)
    rows = rows[: np.flatnonzero((cells[rows] == NUMBER).any(axis=1)).max(initial=-1) + 1]
    if len(rows) and rows[0] > 0 and len(columns) > 1:
        # Numbers under an empty corner, or under a title such as ID, name the rows.
        title = grid.cell(rows[0] - 1, columns[0])
        # A word that the last title has too, such as ratio, belongs to the features.
        alone = is_annotation(title) and not is_annotation(grid.cell(rows[0] - 1, columns[-1]))
        named = FEATURE_ID.fullmatch(key(title)) or SAMPLE_ID.fullmatch(key(title))
        if not title or alone or named:
            columns = columns[1:]
    return rows, columns


def _range(grid: Grid, rows: Array, columns: Array) -> str:
    return ":".join(
        grid.label(columns[k], row=False) + grid.label(rows[k], row=True) for k in (0, -1)
    )


def picture(grid: Grid, layout: Layout | None) -> tuple[Picture, str]:
    """The corner, with coordinates and roles in its first two rows and columns, and the settings
    that would read the file so. Without a layout, the roles are those of the likeliest block."""
    if layout is None or layout.rearranged or not layout.samples or len(layout.rows) == 0:
        rows, columns = likely_block(grid)
        down, across = (dict.fromkeys(lines.tolist(), "numbers") for lines in (rows, columns))
        settings = "Each line of the file is one value. `values` names their column."
        if not (layout and layout.rearranged):
            guess = f", perhaps {_range(grid, rows, columns)}" if len(rows) and len(columns) else ""
            settings = (
                f"To read it as you mean it, set `data` to the block of intensities{guess}, and "
                "`orientation` to samples_in_rows or samples_in_columns. `sample_names` and "
                "`feature_names` take the row or column of the names."
            )
    else:
        names = layout.header if layout.names_row is None else layout.names_row
        rows = layout.rows
        columns = np.array(list(layout.samples))
        turned = grid.flipped() if layout.transposed else grid
        down = dict.fromkeys(rows.tolist(), "feature") | _margin_roles(turned, layout, names)
        across = dict.fromkeys(layout.annotations, "annotation") | dict.fromkeys(
            layout.samples, "sample"
        )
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
            f"To read it otherwise, change `data: {_range(grid, rows, columns)}`, "
            f"`orientation: {way}`, `{said[0]}` or `{said[1]}`."
        )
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
    return cells, settings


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
