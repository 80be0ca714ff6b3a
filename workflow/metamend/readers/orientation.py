"""Whether a table has its samples in rows or in columns."""

import re

import numpy as np
import pandas as pd

from metamend.errors import InputError
from metamend.numerics import Array, moments
from metamend.readers import vocabulary as words
from metamend.readers.records import ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import NUMBER
from metamend.readers.vocabulary import match_key
from metamend.study import Reading

_SAMPLE = re.compile(r"(s|sample|subject|patient|inj|ctrl|control|case|wt|ko)[ _.-]?\d.*")
_FEATURE = re.compile(
    r"(f|ft|feat|feature|met|metabolite|cpd|compound|peak|hmdb)[ _.-]?\d+|m\d+t\d+.*"
    rf"|{words.COMPOUND.pattern}"
)
MARGIN = 40
"""The most lines beside a block that are looked at."""
LOOKED_AT = 500
"""The levels are judged on this many rows and columns."""


class UnknownOrientation(InputError):
    """The evidence does not settle which way a table lies."""


def samples_in_rows(
    grid: Grid, header: int, rows: Array, names: int, options: ReadOptions, listed: list[str]
) -> bool:
    """Weigh the evidence, and refuse where it does not settle the matter."""
    if options.orientation:
        return options.orientation == "samples_in_rows"
    across = grid.row(header)[names + 1 :]
    down = grid.column(names, rows)
    if (by_sheet := _listed_in_rows(across, down, listed)) is not None:
        return by_sheet

    corner = words.key(grid.cell(header, names))
    score = _feature_likeness(across) - _feature_likeness(down)
    if words.SAMPLE_ID.fullmatch(corner):
        score += 2
    elif corner not in ("", "id", "name") and words.FEATURE_ID.fullmatch(corner):
        score -= 3
    for sign, titles in ((1, [grid.cell(header, names), *across]), (-1, down[:3])):
        keys = [words.key(title) for title in titles]
        score -= sign * 6 * any(words.MZ.fullmatch(k) for k in keys)
        score -= sign * 3 * any(words.RT.fullmatch(k) and k != "time" for k in keys)
        fields = {words.sample_field(title) for title in titles[:6]}
        score += sign * (3 if fields & {"batch", "order"} or sign < 0 and "group" in fields else 0)
        score += sign * ("group" in fields)
    return _settled(grid, score, _some_values(grid, rows, np.arange(names + 1, grid.shape[1])))


def matrix_in_rows(
    matrix: pd.DataFrame, reading: Reading, options: ReadOptions, listed: list[str]
) -> bool:
    """The same for a matrix of nothing but intensities."""
    if options.orientation:
        return options.orientation == "samples_in_rows"
    down, across = (list(axis) for axis in matrix.axes)
    if (by_sheet := _listed_in_rows(across, down, listed)) is not None:
        return by_sheet
    some = matrix.iloc[:: len(down) // LOOKED_AT + 1, :: len(across) // LOOKED_AT + 1]
    return _settled(reading, _feature_likeness(across) - _feature_likeness(down), some.to_numpy())


def _listed_in_rows(across: list[str], down: list[str], listed: list[str]) -> bool | None:
    """Say on which side the sheet's names stand; None if on neither, or on both."""
    known = {match_key(name) for name in listed}
    in_header, in_rows = (len(known & set(map(match_key, side))) for side in (across, down))
    return in_rows > in_header if max(in_header, in_rows) > 2 * min(in_header, in_rows) else None


def block_in_rows(
    grid: Grid, rows: Array, columns: Array, options: ReadOptions, listed: list[str]
) -> bool:
    """The same for a block that is known, by the margins above it and to its left."""
    if options.orientation:
        return options.orientation == "samples_in_rows"
    known = {match_key(name) for name in listed}
    score = 0
    for sign, side, lines, along in ((1, grid, rows, columns), (-1, grid.flipped(), columns, rows)):
        for row in map(side.row, range(max(lines[0] - MARGIN, 0), lines[0])):
            cells = [row[j] for j in along if row[j]]
            if len(cells) > len(along) / 2:
                label = next((cell for cell in row[: along[0]][::-1] if cell), "")
                named = len(known & {match_key(cell) for cell in cells}) > len(cells) / 2
                score += sign * (_feature_likeness(cells) + _label_evidence(label) - 20 * named)
    return _settled(grid, score, _some_values(grid, rows, columns))


def _label_evidence(label: str) -> int:
    """Positive if a line with this label describes features, negative if samples."""
    plain = words.key(label)
    if plain in ("class", "label", "time", "name", "id"):
        return 0
    if (
        words.sample_field(label)
        or words.SAMPLE_ID.fullmatch(plain)
        or words.COVARIATE.fullmatch(plain)
    ):
        return -3
    return 6 if words.MZ.fullmatch(plain) else 2 * bool(plain and words.is_annotation(label))


def _settled(source: Grid | Reading, by_names: int, values: Array) -> bool:
    score = by_names + _level_evidence(values)
    if abs(score) < 2:
        raise UnknownOrientation(
            f"{source.file}: neither the names nor the values show whether `orientation` is "
            "samples_in_rows or samples_in_columns. Set it."
        )
    if by_names * score <= 0:
        source.warnings.append(
            f"Samples were taken to be in {'rows' if score > 0 else 'columns'}, since features "
            "differ in level more than samples do. Set `orientation` to confirm or change that."
        )
    return score > 0


def _feature_likeness(names: list[str]) -> int:
    """Positive if these read like names of features, negative if like names of injections."""
    names = names[:: len(names) // 300 + 1]
    if not names:
        return 0
    if np.mean([words.peak_in_name(name) is not None for name in names]) > 0.5:
        return 6
    if np.mean([words.RAW_FILE.search(name) is not None for name in names]) > 0.5:
        return -6
    lower = [name.casefold() for name in names]
    features = np.mean([_FEATURE.fullmatch(name) is not None for name in lower]) > 0.3
    samples = np.mean([_SAMPLE.fullmatch(name) is not None for name in lower]) > 0.5
    controls = any(words.injection_type(name) and not words.is_annotation(name) for name in names)
    return 2 * int(features) - 2 * int(samples or controls)


def _some_values(grid: Grid, rows: Array, columns: Array) -> Array:
    """Return a spaced sample of a block, without the columns that are titled as annotations."""
    rows = rows[:: len(rows) // LOOKED_AT + 1]
    titles = grid.row(int(rows[0]) - 1)
    columns = columns[:: grid.shape[1] // LOOKED_AT + 1]
    columns = columns[(grid.kind[np.ix_(rows, columns)] == NUMBER).mean(axis=0) > 0.2]
    columns = columns[[not titles[j] or not words.is_annotation(titles[j]) for j in columns]]
    return grid.values[np.ix_(rows, columns)]


def _level_evidence(values: Array) -> int:
    """Positive if the columns differ in level more than the rows do."""
    logs = np.log(np.where((values > 0) & np.isfinite(values), values, np.nan))
    logs = logs[~np.isnan(logs).all(axis=1)][:, ~np.isnan(logs).all(axis=0)]
    if min(logs.shape) < 3:
        return 0
    by_column = moments(logs)[0]
    by_row = moments(logs.T)[0]
    noise = np.nanstd(logs - by_column - by_row[:, None])
    spreads = [
        np.subtract(*np.quantile(level, [0.8, 0.2])) + 2 * noise / np.sqrt(count) + 1e-9
        for level, count in ((by_column, len(logs)), (by_row, logs.shape[1]))
    ]
    ratio = np.log2(spreads[0] / spreads[1])
    return int(np.sign(ratio) * min(int(abs(ratio) / 0.45), 3))
