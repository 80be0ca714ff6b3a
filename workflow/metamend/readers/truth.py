"""The true values of a study's missing cells: from a second table, or MZmine's status file."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from metamend.errors import InputError, counted, listing
from metamend.numerics import Array
from metamend.readers.matching import match_names
from metamend.readers.prefilled import imputed_by
from metamend.readers.records import ReadOptions
from metamend.readers.text.source import load_grid
from metamend.scales import from_natural_logs, natural_logs
from metamend.study import Study

SHARED_SETTINGS = (
    *("format", "orientation", "scale", "encoding", "delimiter", "decimal", "worksheet", "values"),
    *("annotations", "gap_values", "zeros", "data", "sample_names", "feature_names"),
)
"""Those of the table that a second export of the same software needs too."""
AGREEMENT = 1e-3
"""Two exports of one peak differ by less than this share, or by rounding to a few decimals."""
MOST_DECIMALS = 4
FAR_FROM_FEATURE = 5.0
CLEARLY_NEARER = 4.0
OTHER_UNIT = 100.0
"""A truth is on another scale if it typically lies FAR_FROM_FEATURE times outside its feature's
range and another scale brings it CLEARLY_NEARER, or if it lies OTHER_UNIT times outside."""
_STATUS = re.compile(r"datafile:(.+):feature_state|(.+?)(?: filtered)? (?:Feature|Peak) status")
_INTENSITY = re.compile(r"(?i). Peak (area|height)$|:(area|height)$")


def with_truth(study: Study, other: Study) -> Study:
    """The study with `other`'s values as the truth of its missing cells, matched by name."""
    table = study.intensities
    values = other.intensities
    if other.reading.scale != study.reading.scale:
        values = from_natural_logs(other.logs, study.reading.scale)
    files = f"{other.reading.file} (`truth`) and {study.reading.file}"
    matched, notes = _matched(values, table, files)
    matched = matched.astype(float)
    in_both = (table + matched).notna().to_numpy()
    differing = in_both & ~agree(table.to_numpy(), matched.to_numpy())
    if differing.any():
        row, column = np.argwhere(differing)[0]
        raise InputError(
            f"{files} disagree on {counted(int(differing.sum()), 'observed value')}. The first is "
            f"in sample {table.index[row]!r} and feature {table.columns[column]!r}: "
            f"{matched.iat[row, column]:.7g} against {table.iat[row, column]:.7g}. Export both "
            "from one alignment, with the same measure and normalisation."
        )
    truth = matched.where(table.isna())
    if not truth.notna().any(axis=None):
        raise InputError(
            f"{files}: the first has no value where the second has none. Check that they are not "
            "swapped, and that the truth is the export after gap filling."
        )
    # The method that made such a truth would win with no error.
    if rule := imputed_by(natural_logs(truth, study.reading.scale), study.logs):
        raise InputError(
            f"{files}: the truth was itself imputed, as many of its values are {rule}. Give the "
            "export after gap filling and before any imputation, or leave `truth` out."
        )
    if not in_both.any():
        _check_scale(study, other, truth.to_numpy(), files)
    if len(study.truth):
        truth = truth.fillna(study.truth)
    return _with(study, notes, truth=truth)


def _check_scale(study: Study, other: Study, truth: Array, files: str) -> None:
    """Refuse a truth that shares no value with the table, and lies far from its features."""
    observed = study.logs
    low = observed.min().to_numpy()
    high = observed.max().to_numpy()

    def distance(logs: pd.DataFrame) -> float:
        outside = np.maximum(low - logs.to_numpy(), logs.to_numpy() - high).clip(0)
        return float(pd.Series(outside.ravel()).median())

    scale = study.reading.scale
    values = pd.DataFrame(truth)
    as_read = distance(natural_logs(values, scale))
    others = [name for name in ("linear", "log", "log2", "log10") if name != scale]
    fitting = {name: distance(natural_logs(values.where(values > 0), name)) for name in others}
    best = min(fitting, key=fitting.__getitem__)
    misfit = as_read > np.log(FAR_FROM_FEATURE) and fitting[best] < as_read / CLEARLY_NEARER
    guessed = other.reading.scale_guessed and not study.reading.scale_guessed
    if misfit or guessed or as_read > np.log(OTHER_UNIT):
        hint = f" It fits as {best}." if misfit and other.reading.scale == scale else ""
        raise InputError(
            f"{files}: the truth is on another scale or in another unit than the table.{hint} "
            "Give its own `scale`, as in truth: {table: FILE, scale: log2}, or convert it."
        )


def _with(study: Study, notes: list[str], **tables: pd.DataFrame) -> Study:
    missing = tables.get("intensities", study.intensities).isna().to_numpy().sum()
    known = f"{tables['truth'].count().sum():,} of all injections' {missing:,} missing values"
    notes = [*study.reading.notes, *notes, f"A true value was found for {known}."]
    return replace(study, reading=replace(study.reading, notes=notes), **tables)


def _matched(
    other: pd.DataFrame, table: pd.DataFrame, files: str
) -> tuple[pd.DataFrame, list[str]]:
    """`other` with the table's rows and columns, and notes on those that it lacks."""
    places = []
    notes = []
    for kind, own, theirs in zip(("sample", "feature"), table.axes, other.axes, strict=True):
        found = match_names(list(own), list(theirs))[0]
        if (found < 0).all():
            raise InputError(
                f"{files} share no {kind}: {listing(theirs, 3)} against {listing(own, 3)}. Give "
                "both the same names."
            )
        if (found < 0).any():
            lacking = f"{counted(int((found < 0).sum()), kind)} ({listing(own[found < 0], 3)})"
            notes.append(f"The truth lacks {lacking}.")
        places.append(found)
    # Position -1 is a last row and column of nothing.
    padded = np.pad(other.to_numpy(), (0, 1), constant_values=np.nan)
    return pd.DataFrame(padded[np.ix_(*places)], table.index, table.columns), notes


def agree(a: Array, b: Array) -> Array:
    """Say which values are the same, as two exports may round them."""
    same = np.abs(a - b) <= AGREEMENT * np.abs(a)
    for decimals in range(MOST_DECIMALS + 1):
        same |= (np.round(a, decimals) == b) | (np.round(b, decimals) == a)
    return same


def status_in(path: str | Path) -> pd.DataFrame | None:
    """Samples x features statuses, if the file is MZmine's and has those but no intensities."""
    try:
        grid = load_grid(path, ReadOptions())
    except InputError:
        return None  # It is read again, with the table's settings.
    titles = grid.row(0)
    columns = {j: m[1] or m[2] for j, title in enumerate(titles) if (m := _STATUS.fullmatch(title))}
    ids = [j for j, title in enumerate(titles) if title in ("row ID", "id")]
    if not columns or not ids or any(map(_INTENSITY.search, titles)):
        return None
    status = {name: grid.column(j)[1:] for j, name in columns.items()}
    return pd.DataFrame(status, grid.column(ids[0])[1:], dtype=object).T


def with_status(study: Study, status: pd.DataFrame, file: str) -> Study:
    """The study in which what MZmine estimated is missing again, with its area as the truth."""
    files = f"{file} (`truth`) and {study.reading.file}"
    table = study.intensities
    status, notes = _matched(status, table, files)
    if (wrong := (status == "DETECTED") & table.isna()).any(axis=None):
        row, column = np.argwhere(wrong.to_numpy())[0]
        raise InputError(
            f"{files} disagree: feature {table.columns[column]!r} is DETECTED in sample "
            f"{table.index[row]!r}, but has no area. Export both from one feature list."
        )
    estimated = (status == "ESTIMATED") & table.notna()
    if not estimated.any(axis=None):
        raise InputError(
            f"{files}: no area has the status ESTIMATED. Export them after gap filling."
        )
    return _with(study, notes, intensities=table.mask(estimated), truth=table.where(estimated))
