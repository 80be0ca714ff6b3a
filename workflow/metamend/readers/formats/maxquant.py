"""MaxQuant's proteinGroups and peptides tables."""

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
    "LFQ intensity": r"LFQ intensity (.+)",
    "corrected reporter intensity": r"Reporter intensity corrected (.+)",
    "intensity": r"Intensity (.+)",
    "iBAQ": r"iBAQ (?!peptides)(.+)",
}


def _without_totals(samples: dict[int, str]) -> dict[int, str]:
    """With labels, "H exp1" is a sample, and both "exp1" and "H" are sums over samples."""
    channel = re.compile(r"([LMH]|\d{1,2})(?: (.+))?")
    parts = {j: found for j, name in samples.items() if (found := channel.fullmatch(name))}
    whole = {j: samples[j] for j, found in parts.items() if found[2]}
    channels = {parts[j][1] for j in whole}
    return (
        whole if len(channels) > 1 and channels <= set(samples.values()) | set("LMH") else samples
    )


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """LFQ intensities where the file has them. No row is filtered."""
    found = (grid.find_row(*t) for t in (("proteinids",), ("sequence", "proteins")))
    header = next((row for row in found if row is not None), None)
    if header is None or not (samples := labelled_block(grid, header, _BLOCKS)):
        return None
    skip = other_blocks(grid, header, rf" ({'|'.join(map(re.escape, samples.values()))})( \[%\])?$")
    layout = export_layout(grid, header, _without_totals(samples), options, "minutes", skip)
    layout.id_column = 0
    layout.rescued = rescued_cells(
        grid, layout, lambda name: f"Identification type {re.escape(name)}", "By matching"
    )
    titles = grid.row(header)
    if "Leading razor protein" in titles:
        layout.feature_facts["parent"] = grid.column(
            titles.index("Leading razor protein"), layout.rows
        )
    return layout
