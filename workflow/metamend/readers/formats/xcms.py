"""XCMS peak tables and difference reports, with or without CAMERA's annotations."""

import numpy as np

from metamend.readers.formats.blocks import export_layout, numeric_tail
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import find_header
from metamend.readers.vocabulary import key


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """After npeaks comes one count per sample class, and then the injections."""
    if grid.find_row("npeaks", "mzmin") is None and grid.find_row("npeaks", "mzmed") is None:
        return None
    header = find_header(grid)
    keys = [key(title) for title in grid.row(header)]
    if "npeaks" not in keys:
        return None
    peaks = grid.values[header + 1 :, keys.index("npeaks")]
    samples = numeric_tail(grid, header, keys.index("npeaks") + 1)
    for j in list(samples):
        counts = grid.values[header + 1 :, j]
        if np.isnan(counts).all() or ((counts % 1 > 0) | (counts > peaks)).any():
            break
        del samples[j]
    if not samples:
        return None
    # XCMS Online and galaxy wrappers convert to minutes without saying so.
    times = [j for j, name in enumerate(keys) if name in ("rt", "rtmed")]
    long = bool(times) and bool((grid.values[header + 1 :, times[0]] > 60).any())
    return export_layout(grid, header, samples, options, "seconds" if long else None)
