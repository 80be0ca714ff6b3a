"""Agilent MassHunter Quantitative Analysis' batch table."""

import re

import numpy as np

from metamend.errors import InputError
from metamend.readers.formats.blocks import carried, turned_layout
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.roles import MEASURES
from metamend.readers.text.grid import Grid
from metamend.readers.vocabulary import key

MOST_TITLE_ROWS = 8
_TYPES = {"cal": "calibrator", "cc": "calibrator", "doubleblank": "blank", "matrixblank": "blank"}


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """A row per injection, under a row of compounds and a row of what was measured."""
    tops = range(min(grid.shape[0] - 2, MOST_TITLE_ROWS))
    top = next(
        (i for i in tops if any(c.lower().endswith(" results") for c in grid.row(i)[1:])), None
    )
    if top is None:
        return None
    owners = carried(grid.row(top))
    titles = grid.row(top + 1)
    keys = [key(title) for title in titles]
    rows = np.arange(top + 2, grid.shape[0])
    about = [j for j, owner in enumerate(owners) if key(owner) == "sample" and keys[j]]
    names = [j for j in about if keys[j] in ("name", "datafile")]
    results = [
        j for j, owner in enumerate(owners) if re.fullmatch(r"(?i)(?!qualifier).+ results", owner)
    ]
    if not names:
        return None
    wanted = MEASURES if options.values is None else [key(options.values)]
    measure = next((m for m in wanted if any(keys[j] == m for j in results)), None)
    if measure is None:
        raise InputError(
            f"{grid.file}: no compound has an {options.values or 'Area'} column. Export that, or "
            "set `values`."
        )
    features = [j for j in results if keys[j] == measure]
    name = max(names, key=lambda j: len(set(grid.column(j, rows))))
    layout = turned_layout(grid, top + 1, name, rows, features, [j for j in about if j != name])
    layout.feature_names = [owners[j][: -len(" results")] for j in features]
    times = {owners[j]: grid.values[rows, j] for j in results if keys[j] == "rt"}
    if times:
        medians = (
            np.median(t[t > 0]) if (t > 0).any() else ""
            for t in (times.get(owners[j], np.zeros(1)) for j in features)
        )
        layout.feature_facts["RT"] = [str(median) for median in medians]
        layout.rt_unit = "minutes"
    for title in (title for title in layout.sample_facts if key(title) == "type"):
        layout.sample_facts[title] = [
            _TYPES.get(key(cell), cell) for cell in layout.sample_facts[title]
        ]
    grid.notes.append(f"The intensities are the {titles[features[0]]} columns.")
    return layout
