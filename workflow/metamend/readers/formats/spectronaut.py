"""Spectronaut's pivot reports."""

import re

from metamend.readers.formats.blocks import export_layout, labelled_block, other_blocks
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid

_NAMING = ("EG.PRECURSORID", "PEP.STRIPPEDSEQUENCE", "PG.PROTEINGROUPS", "PG.PROTEINACCESSIONS")


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Columns such as [1] a.raw.PG.Quantity, in which a is the injection."""
    measure = (
        re.escape(options.values.split(".")[-1]) if options.values else r"(?:Total)?Quantity.*"
    )
    pattern = rf"\[\d+\] (.+?)(?:\.htrms|\.raw|\.d|\.wiff)?\.(?:PG|PEP|EG|FG)\.{measure}"
    header = next((i for i in range(min(5, grid.shape[0])) if "[1] " in "".join(grid.row(i))), None)
    if header is None or not (
        samples := labelled_block(grid, header, {options.values or "quantity": pattern})
    ):
        return None
    layout = export_layout(
        grid, header, samples, options, "minutes", other_blocks(grid, header, r"^\[\d+\] ")
    )
    titles = [title.upper() for title in grid.row(header)]
    layout.id_column = next((titles.index(title) for title in _NAMING if title in titles), None)
    return layout
