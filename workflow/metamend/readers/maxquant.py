"""MaxQuant's proteinGroups and peptides tables."""

import re

from metamend.readers.blocks import export_layout, labelled_block, other_blocks
from metamend.readers.grid import Grid
from metamend.readers.study import Layout, ReadOptions

_BLOCKS = {
    "LFQ intensity": r"LFQ intensity (.+)",
    "corrected reporter intensity": r"Reporter intensity corrected (.+)",
    "intensity": r"Intensity (.+)",
    "iBAQ": r"iBAQ (?!peptides)(.+)",
}


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """LFQ intensities where the file has them. No row is filtered."""
    found = (grid.find_row(*t) for t in (("proteinids",), ("sequence", "proteins")))
    header = next((row for row in found if row is not None), None)
    if header is None or not (samples := labelled_block(grid, header, _BLOCKS)):
        return None
    skip = other_blocks(grid, header, rf" ({'|'.join(map(re.escape, samples.values()))})( \[%\])?$")
    layout = export_layout(grid, header, samples, options, "minutes", skip)
    layout.id_column = 0
    titles = grid.row(header)
    if "Leading razor protein" in titles:
        layout.feature_facts["parent"] = grid.column(
            titles.index("Leading razor protein"), layout.rows
        )
    grid.notes.append("Contaminants and reverse hits were kept; remove them first if unwanted.")
    return layout
