"""Metabolon's client workbooks: the older OrigScale sheet, and the newer Peak Area Data."""

from dataclasses import replace

import numpy as np

from metamend.readers.formats import corner
from metamend.readers.formats.blocks import turned_layout
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import body_rows
from metamend.readers.text.numbers import EMPTY
from metamend.readers.vocabulary import key


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Either layout."""
    if key(grid.cell(0, 0)) == "parentsamplename" and grid.worksheets:
        return _peak_areas(grid)
    labels = grid.column(int(np.argmax(grid.kind[0] != EMPTY)))[: corner.DEEPEST]
    if not {"samplename", "parentsamplename", "sampleid"} & set(map(key, labels)):
        return None
    known = (
        "orig" in key(grid.worksheet)
        or grid.find_row("biochemical", within=corner.DEEPEST) is not None
    )
    layout = corner.read(grid, options, listed) if known or options.format else None
    return layout and replace(layout, scale="linear")


def _peak_areas(grid: Grid) -> Layout:
    """Other worksheets describe the samples and the compounds."""
    rows = body_rows(grid, 0)
    features = list(range(1, grid.shape[1]))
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
