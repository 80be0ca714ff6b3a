"""Compound Discoverer's compounds table."""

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
    "area": r"Area: ?(.+?)(?: \(F\d+\))?",
    "normalised area": r"Norm\. Area: ?(.+?)(?: \(F\d+\))?",
}
_FILLED = r"Full gap|Filled by .*|8|16|64|128|4096|8192"
"""A gap status or a gap-fill status, in words or as its code, that says a peak was filled in."""
_INVENTED = r"Filled by (arbitrary value|spectrum noise)|Imputed by .*|4|32|256|512|1024"
"""The statuses whose area is a constant, the noise level or an imputed value."""


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """One area per file; group areas, ratios and gap statuses are no injections."""
    header = grid.find_row("rtmin")
    if header is None or not (samples := labelled_block(grid, header, _BLOCKS)):
        return None
    skip = other_blocks(grid, header, r"\(F\d+\)$")
    layout = export_layout(grid, header, samples, options, "minutes", skip)

    def status_title(name: str) -> str:
        return rf"Gap (Fill )?Status: ?{re.escape(name)}( \(F\d+\))?"

    layout.rescued = rescued_cells(grid, layout, status_title, _FILLED)
    layout.invented = rescued_cells(grid, layout, status_title, _INVENTED)
    return layout
