"""Compound Discoverer's compounds table."""

from metamend.readers.blocks import export_layout, labelled_block, other_blocks
from metamend.readers.grid import Grid
from metamend.readers.study import Layout, ReadOptions

_BLOCKS = {
    "area": r"Area: ?(.+?)(?: \(F\d+\))?",
    "normalised area": r"Norm\. Area: ?(.+?)(?: \(F\d+\))?",
}


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """One area per file; group areas, ratios and gap statuses are no injections."""
    header = grid.find_row("rtmin")
    if header is None or not (samples := labelled_block(grid, header, _BLOCKS)):
        return None
    skip = other_blocks(grid, header, r"\(F\d+\)$")
    return export_layout(grid, header, samples, options, "minutes", skip)
