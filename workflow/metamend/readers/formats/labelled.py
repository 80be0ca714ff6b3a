"""Any table with several columns per sample, such as Skyline's pivot and FragPipe's reports."""

import re

from metamend.errors import InputError
from metamend.readers.formats.blocks import export_layout, rescued_cells
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.roles import find_blocks
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import find_header
from metamend.readers.vocabulary import SAMPLE_ID, key


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """One block holds the intensities; the other columns of each sample are left out."""
    header = find_header(grid)
    titles = grid.row(header)
    turned = options.orientation == "samples_in_rows" or SAMPLE_ID.fullmatch(key(titles[0]))
    if turned or options.sample_columns or (blocks := find_blocks(titles, options.values)) is None:
        if options.values is not None:
            raise InputError(
                f"{grid.file}: no block of {options.values!r} columns. Correct `values`, or leave "
                "it out."
            )
        return None
    if set(listed) & {titles[j] for j in blocks.others}:
        return None
    if options.values is None:
        grid.warnings.append(
            f"Each sample has several columns, and {blocks.measure!r} was read. Set `values` to "
            "confirm that, or to take another."
        )
    layout = export_layout(grid, header, blocks.samples, options, None, blocks.others)
    # FragPipe's match between runs.
    layout.rescued = rescued_cells(
        grid, layout, lambda name: f"{re.escape(name)} Match Type", "MBR"
    )
    return layout
