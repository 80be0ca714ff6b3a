"""MZmine 2 to 4: the quantification table and the full feature list."""

from metamend.readers.blocks import export_layout, labelled_block, other_blocks
from metamend.readers.grid import Grid
from metamend.readers.study import Layout, ReadOptions

_BLOCKS = {
    "peak area": r"(.+?)(?: filtered)? Peak area",
    "area": r"datafile:(.+):area",
    "peak height": r"(.+?)(?: filtered)? Peak height",
    "height": r"datafile:(.+):height",
}


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Areas where the file has them, else heights."""
    for titles in (("rowmz",), ("rowid",), ("id", "mz")):
        header = grid.find_row(*titles)
        if header is not None and (samples := labelled_block(grid, header, _BLOCKS)):
            skip = other_blocks(grid, header, r"^datafile:|. Peak (area|height|status|m/z|RT|dur)")
            return export_layout(grid, header, samples, options, "minutes", skip)
    return None
