"""Metabolon's client workbooks: the older OrigScale sheet, and the newer Peak Area Data."""

import numpy as np

from metamend.readers.formats.blocks import turned_layout
from metamend.readers.study import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import body_rows
from metamend.readers.text.numbers import EMPTY
from metamend.readers.vocabulary import key


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Either layout."""
    if key(grid.cell(0, 0)) == "parentsamplename" and grid.worksheets:
        return _peak_areas(grid)
    return _original_scale(grid)


def _original_scale(grid: Grid) -> Layout | None:
    """Rows about the samples stand top right, each with its title over the last annotation."""
    corner = int(np.argmax(grid.kind[0] != EMPTY))
    header = int(np.argmax(grid.kind[:, 0] != EMPTY))
    labels = [key(grid.cell(i, corner)) for i in range(min(header, 60))]
    named = [
        i
        for i, label in enumerate(labels)
        if label in ("samplename", "parentsamplename", "sampleid")
    ]
    if corner == 0 or not named:
        return None
    names = grid.row(named[0])
    samples = {j: names[j] for j in range(corner + 1, len(names)) if names[j]}
    layout = Layout(
        header, body_rows(grid, header), samples, list(range(corner + 1)), scale="linear"
    )
    for row in (grid.row(i) for i in range(header) if i != named[0] and labels[i]):
        layout.sample_facts[row[corner]] = [row[j] for j in samples]
    titles = grid.row(header)
    if "group" in key(titles[corner]) and titles[corner + 1 :] != names[corner + 1 :]:
        layout.guessed_facts["group"] = [titles[j] for j in samples]
    return layout


def _peak_areas(grid: Grid) -> Layout:
    """Other worksheets describe the samples and the compounds."""
    rows, features = body_rows(grid, 0), list(range(1, grid.shape[1]))
    layout = turned_layout(grid, 0, 0, rows, features, [])
    sheets = {key(title): load for title, load in grid.worksheets.items()}
    for title, names, facts in (
        ("samplemetadata", grid.column(0, rows), layout.sample_facts),
        ("chemicalannotation", grid.row(0)[1:], layout.feature_facts),
    ):
        if title in sheets:
            titles, *lines = sheets[title]()
            known = {line[0]: line for line in lines}
            for j, name in enumerate(titles):
                if j and any(cells := [known[n][j] if n in known else "" for n in names]):
                    facts[name] = cells
    layout.scale = None if "log" in grid.worksheet.lower() else "linear"
    return layout
