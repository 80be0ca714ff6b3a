"""Thermo LipidSearch's alignment results."""

import re

from metamend.readers.formats.blocks import export_layout, labelled_block, other_blocks
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.vocabulary import key

DEEPEST = 1000
"""A comment line for each injection stands above the header."""


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Columns such as Area[s1-1]. Lines such as #[s1-1]:a.raw give the injections their names."""
    within = DEEPEST if grid.cell(0, 0).startswith("#") else 3
    found = (grid.find_row(title, within=within) for title in ("lipidion", "lipidmolec"))
    header = next((row for row in found if row is not None), None)
    measures = (
        [options.values] if options.values else ["Area", "OriginalArea", "MeanArea", "Height"]
    )
    blocks = {measure: rf"{re.escape(measure)}\[([a-z]+\d*(?:-\d+)?)\]" for measure in measures}
    if header is None or not (samples := labelled_block(grid, header, blocks)):
        return None
    lines = (re.fullmatch(r"#\[(.+?)\]:\s*(.+)", cell) for cell in grid.column(0)[:header])
    files = {line[1]: line[2] for line in lines if line}
    samples = {j: files.get(code, code) for j, code in samples.items()}
    layout = export_layout(
        grid, header, samples, options, "minutes", other_blocks(grid, header, r"\]$")
    )
    keys = [key(title) for title in grid.row(header)]
    layout.id_column = keys.index("lipidion" if "lipidion" in keys else "lipidmolec")
    for title, fact in (("calcmz", "m/z"), ("basert", "RT")):
        if title in keys:
            layout.feature_facts[fact] = list(map(str, grid.values[layout.rows, keys.index(title)]))
    return layout
