"""MZmine 2 to 4: the quantification table and the full feature list."""

import re

from metamend.readers.formats.blocks import (
    export_layout,
    labelled_block,
    other_blocks,
    rescued_cells,
)
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid

_BLOCKS = {
    "peak area": r"(.+?)(?: filtered)? Peak area",
    "area": r"datafile:(.+):area",
    "peak height": r"(.+?)(?: filtered)? Peak height",
    "height": r"datafile:(.+):height",
}


def _status_title(name: str) -> str:
    return rf"datafile:{re.escape(name)}:feature_state|{re.escape(name)}( filtered)? Peak status"


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Areas where the file has them, else heights."""
    for titles in (("rowmz",), ("rowid",), ("id", "mz")):
        header = grid.find_row(*titles)
        if header is not None and (samples := labelled_block(grid, header, _BLOCKS)):
            skip = other_blocks(grid, header, r"^datafile:|. Peak (area|height|status|m/z|RT|dur)")
            layout = export_layout(grid, header, samples, options, "minutes", skip)
            layout.rescued = rescued_cells(grid, layout, _status_title, "ESTIMATED")
            return layout
    return None
