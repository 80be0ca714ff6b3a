"""From a grid and its layout to a Study."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import InputError, counted
from metamend.numerics import Array
from metamend.readers.features import describe_features
from metamend.readers.log_scale import stated_base
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.samples import describe_samples
from metamend.readers.sheets import Sheets
from metamend.readers.stated_limits import stated_limits
from metamend.readers.text.cells_xml import never_calculated
from metamend.readers.text.grid import Grid, block
from metamend.readers.text.numbers import BELOW, EXCEL_ERRORS, MISSING, TEXT
from metamend.readers.values import interpret, refusing
from metamend.study import Reading, Study


def assemble(
    grid: Grid, layout: Layout, reading: Reading, options: ReadOptions, sheets: Sheets
) -> Study:
    """Name the samples and features, check every intensity, and join the sheets."""
    grid = grid.flipped() if layout.transposed else grid
    if not layout.samples or len(layout.rows) == 0:
        raise InputError(f"{grid.file}: no intensities found. Export the table with its samples.")
    columns = np.array(list(layout.samples))
    names = pd.Index(list(layout.samples.values()), name="sample")
    made = layout.names_row is not None
    if not made and len(names) > 2 and all(re.fullmatch(r"\d+\.\d{2,}", name) for name in names):
        raise InputError(f"{grid.place(layout.header)}: numbers where the sample names belong.")
    features = describe_features(grid, layout, reading, options, sheets.features)
    kinds, x = (block(a, layout.rows, columns).T for a in (grid.kind, grid.values))

    def quoted(sample: int, feature: int) -> str:
        cell = (layout.rows[feature], columns[sample])
        return f"{grid.place(*cell)}: {grid.cell(*cell)!r}"

    refuse = refusing(names, features.index, quoted)
    _check_formulas(grid, layout, kinds, reading)
    own_missing = _worded_missing(grid, layout, kinds, options)
    if layout.missing is not None:
        own_missing = own_missing | layout.missing.T
        x[layout.missing.T] = np.nan
    refuse(
        (kinds == TEXT) & ~own_missing,
        (
            "is not a number. If it stands for a missing value, list it under `gap_values`; if it "
            "is one, set `decimal`; if its column holds no intensities, list that under "
            "`annotations`."
        ),
    )
    below = kinds == BELOW
    if layout.invented is not None and (invented := layout.invented.T & (x > 0)).any():
        x[invented] = np.nan
        reading.notes.append(
            f"{invented.sum():,} values that the software had made up were read as missing."
        )
    titles = grid.row(layout.header)
    headers = pd.Index([titles[j] for j in columns])
    base = stated_base([grid.worksheet, grid.object_name, options.values or ""], list(headers))
    scale = options.scale or layout.scale
    interpret(x, below, replace(options, scale=scale), reading, refuse, base)
    reading.reopened = options.rescued == "reopen"
    limits = stated_limits(grid, layout, x, below, reading)
    rescued = None if layout.rescued is None else layout.rescued.T & ~np.isnan(x)
    truth = None
    if rescued is not None and rescued.any():
        fate = "count as values, but not as detections. Set `rescued` to reopen to impute them"
        if reading.reopened:
            fate = "were taken as missing"
            truth = np.where(rescued, x, np.nan)
            x[rescued] = np.nan
        reading.notes.append(
            f"{rescued.sum():,} values that the software had gap-filled or flagged {fate}."
        )
        reading.truth_kind = "under_lod" if layout.low is not None else "reintegrated"
    if layout.low is not None:
        below |= layout.low.T & np.isnan(x)
    facts = {**layout.sample_facts, **layout.guessed_facts}
    samples = describe_samples(
        names, headers, facts, grid.first_levels, sheets.samples, options, reading
    )
    if layout.transposed:
        # Turned back, the first column names the samples, and their fields keep their own titles.
        for title, cells in layout.sample_facts.items():
            samples[f"{title} (as read)"] = cells
            reading.sample_fields[f"{title} (as read)"] = title
    axes = {"index": names, "columns": features.index, "copy": False}
    study = Study(pd.DataFrame(x, **axes), samples, features, pd.DataFrame(below, **axes), reading)
    if rescued is not None and rescued.any() and not reading.reopened:
        study.rescued = pd.DataFrame(rescued, **axes)
    if truth is not None:
        study.truth = pd.DataFrame(truth, **axes)
    if limits is not None:
        study.limits = pd.DataFrame(limits, **axes)
    return study


def _check_formulas(grid: Grid, layout: Layout, kinds: Array, reading: Reading) -> None:
    """Neither a formula that failed nor one that was never calculated is a plain missing value."""
    columns = np.array(list(layout.samples))
    if grid.uncalculated:
        rows, fields = (set(places.tolist()) for places in grid.in_file(layout.rows, columns))
        inside = [(i, j) for i, j in grid.uncalculated if i in rows and j in fields]
        problem = never_calculated(inside or grid.uncalculated)
        if inside:
            raise InputError(f"{grid.file}: {problem}")
        reading.warnings.append(problem)
    failed = [
        (row, j, cell)
        for j, own in (zip(columns, kinds, strict=True) if grid.has_error_cells else ())
        for row, cell in zip(
            layout.rows[own == MISSING], grid.column(j, layout.rows[own == MISSING]), strict=True
        )
        if cell.lower() in EXCEL_ERRORS
    ]
    if failed:
        row, column, text = failed[0]
        reading.warnings.append(
            f"A formula failed in {counted(len(failed), 'cell')}, which were read as missing "
            f"values. The first is {text!r} at {grid.place(row, column)}. Mend or empty them."
        )


def _worded_missing(grid: Grid, layout: Layout, kinds: Array, options: ReadOptions) -> Any:
    """The cells whose text is listed under `gap_values`."""
    columns = list(layout.samples)
    listed = {value for value in options.gap_values or () if isinstance(value, str)}
    if not listed:
        return np.False_
    found = np.zeros(kinds.shape, bool)
    for i in np.flatnonzero((kinds == TEXT).any(axis=1)):
        found[i] = [cell in listed for cell in grid.column(columns[i], layout.rows)]
    return found
