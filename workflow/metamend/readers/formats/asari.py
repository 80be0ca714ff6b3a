"""asari's feature tables."""

from metamend.readers.formats.blocks import export_layout, numeric_tail
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.vocabulary import key

_FIXED = ("rtime", "parentmasstrackid", "peakarea", "cselectivity", "goodness", "snr", "detection")


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """The injections follow the peak's quality columns."""
    header = grid.find_row("idnumber", "mz", "rtime")
    if header is None:
        return None
    last = max(j for j, title in enumerate(grid.row(header)) if key(title).startswith(_FIXED))
    samples = numeric_tail(grid, header, last + 1)
    return export_layout(grid, header, samples, options, "seconds") if samples else None
