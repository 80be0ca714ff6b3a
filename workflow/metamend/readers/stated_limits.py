"""The detection limits that a file states: in rows of their own, or in cells such as <0.5."""

import re

import numpy as np
import pyarrow as pa

from metamend.numerics import Array
from metamend.readers.records import Layout
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import parse_cells
from metamend.study import Reading

_SIGN = re.compile(r"(?i)^\s*(<=?|≤|below|under)\s*")
ROUNDING = 1.1
"""A value and its limit are both rounded, so one that is under it may be printed this far over."""
MOST_OVER = 0.25
"""Plates differ in their limits, which puts only a few flagged values over the stated one."""


def stated_limits(
    grid: Grid, layout: Layout, x: Array, below: Array, reading: Reading
) -> Array | None:
    """Samples x features on the file's scale, with NaN where none is known; None if none is.

    `below` marks the cells that say in words that they are under a limit.
    """
    limits = _beside_the_values(x, layout, reading)
    if not below.any():
        return limits
    in_cells = np.full(x.shape, np.nan)
    for i, column in enumerate(layout.samples):
        if below[i].any():
            cells = grid.column(column, layout.rows[below[i]])
            numbers = pa.array([_SIGN.sub("", cell) for cell in cells], pa.string())
            in_cells[i, below[i]] = parse_cells(numbers, grid.decimal)[0]
    if not (in_cells > 0).any():
        return limits
    return np.where(in_cells > 0, in_cells, np.nan if limits is None else limits)


def _beside_the_values(x: Array, layout: Layout, reading: Reading) -> Array | None:
    """The format's own limits; None if the values that are flagged as under them are not.

    Biocrates' software states them in µM, also after it has normalised the values to the tissue.
    """
    if layout.limits is None or layout.low is None:
        return None if layout.limits is None else layout.limits.T
    ratios = (x / layout.limits.T)[layout.low.T]
    ratios = ratios[np.isfinite(ratios)]
    if (over := (ratios > ROUNDING).sum()) <= MOST_OVER * len(ratios):
        return layout.limits.T
    reading.warnings.append(
        f"{over:,} of {len(ratios):,} values that are flagged as under the detection limit lie "
        "over the limit that the file states. The limits seem to be in another unit, and were not "
        "used; the flags were. Export the values and the limits in one unit."
    )
    return None
