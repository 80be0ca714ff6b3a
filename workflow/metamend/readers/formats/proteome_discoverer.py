"""Proteome Discoverer's protein and peptide tables."""

import re

from metamend.readers.formats.blocks import (
    export_layout,
    labelled_block,
    other_blocks,
    rescued_cells,
)
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.vocabulary import key

_BLOCKS = {
    "abundance": r"Abundances?[:. ]+(F\d+\b.*)",
    "normalised abundance": r"Abundances?[:. (]+Normali[sz]ed[):. ]+(F\d+\b.*)",
}


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Raw abundances. "Peak Found" marks one without an identified spectrum in that run."""
    found = (
        grid.find_row(title, within=5)
        for title in ("accession", "masterproteinaccessions", "annotatedsequence")
    )
    header = next((row for row in found if row is not None), None)
    if header is None or not (samples := labelled_block(grid, header, _BLOCKS)):
        return None
    skip = other_blocks(grid, header, r"\bF\d+\b|^Abundance|\b[A-Z]{1,2}\d+\W+(Sequest|Mascot)")
    layout = export_layout(grid, header, samples, options, "minutes", skip)
    keys = [key(title) for title in grid.row(header)]
    layout.id_column = keys.index("accession") if "accession" in keys else None
    layout.rescued = rescued_cells(
        grid, layout, lambda name: rf"Found.in.Sample.*\b{re.escape(name)}", r"Peak Found"
    )
    return layout
