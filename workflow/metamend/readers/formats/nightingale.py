"""Nightingale Health's results worksheet."""

import numpy as np

from metamend.readers.formats.blocks import carried, turned_layout
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import TEXT
from metamend.readers.vocabulary import key

_ABOUT = ("unit", "success", "group", "subgroup")


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Rows of units and groups follow the header. A 0 is a very low value, and TAG a missing
    value."""
    header = grid.find_row("sampleid")
    if header is None or header + 3 > grid.shape[0]:
        return None
    name = [key(title) for title in grid.row(header)].index("sampleid")
    labels = grid.column(name)
    if "success" not in map(key, labels[header + 1 : header + 5]):
        return None
    below = [i for i in range(header + 1, grid.shape[0]) if labels[i]]
    rows = np.array([i for i in below if key(labels[i]) not in _ABOUT])
    features = [j for j, title in enumerate(grid.row(header)) if j > name and title]
    layout = turned_layout(grid, header, name, rows, features, [])
    for i in (i for i in below if key(labels[i]) in _ABOUT):
        cells = (
            carried(grid.row(i)[name + 1 :])
            if key(labels[i]) == "group"
            else grid.row(i)[name + 1 :]
        )
        layout.feature_facts[labels[i]] = [cells[j - name - 1] for j in features]
    tagged = grid.kind[rows[:, None], features] == TEXT
    for i, j in np.argwhere(tagged):
        tagged[i, j] = grid.cell(rows[i], features[j]).upper() == "TAG"
    layout.missing = tagged.T
    layout.low = (grid.values[rows[:, None], features] == 0).T
    layout.scale = "linear"
    layout.features_known = True
    return layout
