"""Compound Discoverer's compounds table."""

import re
from enum import IntFlag

import numpy as np

from metamend.errors import InputError
from metamend.numerics import Array
from metamend.readers.formats.blocks import export_layout, labelled_block, other_blocks
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import NUMBER, TEXT
from metamend.readers.vocabulary import key

_BLOCKS = {
    "area": r"Area: ?(.+?)(?: \(F\d+\))?",
    "normalised area": r"Norm\. Area: ?(.+?)(?: \(F\d+\))?",
}


class Fill(IntFlag):
    """The bits of a gap-fill status, under the names that the program shows for them."""

    NO_GAP_TO_FILL = ORIGINAL_ION_USED = 1
    UNABLE_TO_FILL = 2
    FILLED_BY_ARBITRARY_VALUE = 4
    FILLED_BY_TRACE_AREA = 8
    FILLED_BY_SIMULATED_PEAK = 16
    FILLED_BY_SPECTRUM_NOISE = 32
    FILLED_BY_MATCHING_ION = 64
    FILLED_BY_REDETECTED_PEAK = 128
    IMPUTED_BY_LOW_AREA_VALUE = 256
    IMPUTED_BY_GROUP_MEDIAN = 512
    IMPUTED_BY_RANDOM_FOREST = 1024
    SKIPPED = 2048
    FILLED_BY_REUSED_PEAK = 4096
    FILLED_BY_UNUSED_PEAK = 8192


STAYED_OPEN = Fill.UNABLE_TO_FILL | Fill.SKIPPED
MADE_UP = (
    Fill.FILLED_BY_ARBITRARY_VALUE
    | Fill.FILLED_BY_SPECTRUM_NOISE
    | Fill.IMPUTED_BY_LOW_AREA_VALUE
    | Fill.IMPUTED_BY_GROUP_MEDIAN
    | Fill.IMPUTED_BY_RANDOM_FOREST
)
MEASURED_AGAIN = ~(Fill.NO_GAP_TO_FILL | STAYED_OPEN | MADE_UP)
_FILLS = {"unknownstatus": 0} | {key(name): int(bit) for name, bit in Fill.__members__.items()}
NO_GAP, MISSING_IONS, FULL_GAP = 1, 2, 3
_GAPS = {"unknownstatus": 0, "nogap": NO_GAP, "missingions": MISSING_IONS, "fullgap": FULL_GAP}
"""The codes of a gap status, which are no bits."""


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """One area per file; group areas, ratios and gap statuses are no injections."""
    header = grid.find_row("rtmin")
    if header is None or not (samples := labelled_block(grid, header, _BLOCKS)):
        return None
    skip = other_blocks(grid, header, r"\(F\d+\)$")
    layout = export_layout(grid, header, samples, options, "minutes", skip)
    gap = _codes(grid, layout, "Gap Status", _GAPS)
    fill = _codes(grid, layout, "Gap Fill Status", _FILLS)
    measured_again = fill & MEASURED_AGAIN > 0
    detected = np.isin(gap, (NO_GAP, MISSING_IONS)) | (fill & Fill.NO_GAP_TO_FILL > 0)
    stayed_open = (fill & STAYED_OPEN > 0) & ~measured_again & ~detected
    layout.rescued = measured_again | (gap == FULL_GAP)
    layout.invented = (fill & MADE_UP > 0) | stayed_open
    return layout


def _codes(grid: Grid, layout: Layout, status: str, known: dict[str, int]) -> Array:
    """Return rows x samples codes of a status, given as numbers or in words; 0 where none is."""
    columns = {
        found[1]: j
        for j, title in enumerate(grid.row(layout.header))
        if (found := re.fullmatch(rf"(?i){status}: ?(.+?)(?: \(F\d+\))?", title))
    }
    codes = np.zeros((len(layout.rows), len(layout.samples)), int)
    for k, name in enumerate(layout.samples.values()):
        if (j := columns.get(name)) is None:
            continue
        kinds = grid.kind[layout.rows, j]
        codes[kinds == NUMBER, k] = grid.values[layout.rows[kinds == NUMBER], j]
        cells = grid.column(j, layout.rows)
        for at in np.flatnonzero(kinds == TEXT):
            for word in map(key, re.split(r"[,;|]", cells[at])):
                if word not in known:
                    raise InputError(
                        f"{grid.place(layout.rows[at], j)}: {cells[at]!r} is no {status} that we "
                        "know. Export the statuses as numbers, or without these columns."
                    )
                codes[at, k] |= known[word]
    return codes
