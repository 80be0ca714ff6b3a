"""Any table with a header: apLCMS, MetaboAnalyst and whatever people make themselves."""

import numpy as np

from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.injections import named_annotations, sample_columns
from metamend.readers.margins import layout_of
from metamend.readers.orientation import samples_in_rows
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.roles import FAR, covariates, is_counter
from metamend.readers.text.grid import Grid, block, count
from metamend.readers.text.header import body_rows, find_header
from metamend.readers.text.numbers import EMPTY, NUMBER, TEXT

NAMES_SPREAD = 0.05
"""The sd of the logs of a run of sample numbers is mostly under this, and that of observed values
over."""


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout:
    """Work out the orientation, then which columns are injections and which rows describe them."""
    header = find_header(grid)
    if not grid.header_stated and is_data(grid, header, listed):
        grid.warnings.append(
            f"{grid.place(header)} holds numbers like the lines under it, so the table was taken "
            "to have no header. If they are names, set `data` to the block of intensities."
        )
        rows = np.arange(header, grid.shape[0])
        columns = np.flatnonzero(
            count(grid.kind[rows] == NUMBER, 0) > count(grid.kind[rows] == TEXT, 0)
        )
        return layout_of(grid, rows, columns, options, listed)
    rows = body_rows(grid, header)
    above = np.flatnonzero((grid.kind[:header] != EMPTY).sum(axis=1) > grid.shape[1] / 2)
    names = _name_column(grid, header, rows)
    not_data = [0, names]
    later = options.orientation != "samples_in_columns" and _later_names(grid, header, rows, names)
    if later:
        not_data = [0, later] if names else [later]
        names = later
    flipped = bool(later) or samples_in_rows(grid, header, rows, names, options, listed)
    nameless = flipped and not later and is_data(grid.flipped(), names, listed, header)
    if flipped:
        not_data = [] if nameless else not_data
        columns = np.concatenate([above, rows])
        first = header
        grid = grid.flipped()
        header = names
        above = np.empty(0, dtype=int)
        rows = np.delete(np.arange(grid.shape[0]), not_data)
    else:
        columns = np.arange(grid.shape[1])
        first = 0

    titles = grid.row(header)
    labels = grid.column(first)
    if nameless:
        titles = [""] * len(titles)
    numbers = block(grid.kind, rows, columns)
    numeric = count(numbers == NUMBER, 0) > count(numbers == TEXT, 0)
    if not numeric.any():
        raise InputError(
            f"{grid.file}: no column holds numbers. Check the file, "
            "or set `delimiter` or `decimal`."
        )
    named = np.array(
        [bool(words.sample_field(labels[i])) or labels[i] in options.annotations for i in rows]
    )
    measured = columns[
        numeric
        & np.array([flipped or not words.is_annotation(titles[j]) for j in columns])
        & (columns != first)
    ]
    facts = covariates(
        grid,
        labels,
        rows,
        measured if len(measured) else columns[numeric],
        named,
        np.isin([labels[i] for i in rows], list(options.feature_columns)),
    )
    fact_rows = [*above, *rows[facts]]
    rows = rows[~facts]
    if len(rows) == 0:
        raise InputError(f"{grid.file}: no feature holds numbers. Check the file or `orientation`.")

    columns = np.union1d(columns, [first])
    if flipped:
        chosen = _sample_rows(grid, titles, columns[columns > first], options)
    else:
        chosen = sample_columns(grid, header, rows, options, listed)
    annotations = sorted(set(columns.tolist()) - set(chosen))
    layout = Layout(header, rows, {j: titles[j] for j in chosen}, annotations, transposed=flipped)
    layout.id_column = first if flipped else None
    layout.names_row = -1 if nameless else None
    names_repeat = len(set(layout.samples.values())) < len(chosen)
    if flipped and words.sample_field(labels[header]) and not later and names_repeat:
        fact_rows.append(header)
    for i in fact_rows:
        cells = grid.row(i)
        label = labels[i] or next((cells[j] for j in annotations if cells[j]), f"row {i + 1}")
        layout.sample_facts[label] = [cells[j] for j in chosen]
    return layout


def is_data(grid: Grid, line: int, listed: list[str], corner: int = 0) -> bool:
    """Whether the line where names belong holds intensities. Numbers that name things are in order,
    or close together, or have a title that says so."""
    title = grid.cell(line, corner)
    values = grid.values[line, corner + 1 :]
    numbers = values[values > 0]
    if (
        (grid.kind[line, corner + 1 :] == TEXT).any()
        or len(numbers) < 3
        or line + 1 >= grid.shape[0]
    ):
        return False
    plain = words.key(title)
    rest = grid.values[line + 1 :: grid.shape[0] // 500 + 1, corner + 1 :]
    rules = (words.SAMPLE_ID, words.COVARIATE, *words.SAMPLE_FIELDS.values())
    if (
        words.is_annotation(title)
        or any(rule.fullmatch(plain) for rule in rules)
        or not (rest > 0).any()
    ):
        return False
    if (
        plain.endswith("id")
        or (np.diff(numbers) >= 0).all()
        or is_counter(numbers)
        or grid.row(line)[-1] in listed
    ):
        return False
    low, high = np.quantile(rest[rest > 0], [0, 1])
    varied = (numbers % 1 > 0).any() or np.log(numbers).std() > NAMES_SPREAD
    return bool(varied and low / FAR < np.median(numbers) < high * FAR)


def _sample_rows(grid: Grid, titles: list[str], lines: Array, options: ReadOptions) -> list[int]:
    """With samples in rows: all lines but those at either end that describe the features."""
    named = named_annotations(titles)[lines] & np.array([len(titles[j]) > 1 for j in lines])
    named &= ~np.isin([titles[j] for j in lines], list(options.sample_columns))
    at_end = np.logical_and.accumulate(named) | np.logical_and.accumulate(named[::-1])[::-1]
    at_end &= at_end.mean() < 0.5
    known = np.array(
        [_describes_features(titles[j]) or titles[j] in options.annotations for j in lines]
    )
    if guessed := [titles[j] for j in lines[at_end & ~known]]:
        grid.warnings.append(
            f"{listing(guessed)} were taken to describe the features, and not as injections. List "
            "them under `annotations` to confirm, or set `data`."
        )
    return lines[~at_end & ~known].tolist()


def _name_column(grid: Grid, header: int, rows: Array) -> int:
    """0, unless that column only counts the rows and the next one names them."""
    if grid.shape[1] < 3:
        return 0
    counts = np.array_equal(np.diff(grid.values[rows, 0]), np.ones(len(rows) - 1))
    unnamed = words.key(grid.cell(header, 0)) in ("", "x", "no", "index", "unnamed0")
    return int(
        counts
        and unnamed
        and len(set(grid.column(1, rows))) == len(rows)
        and (grid.kind[rows, 1] == TEXT).all()
    )


def _later_names(grid: Grid, header: int, rows: Array, first: int) -> int:
    """A column titled like `sample`, if the first cannot name the rows; else 0."""

    def distinct(j: int) -> bool:
        return len(set(grid.column(j, rows)) - {""}) == len(rows)

    titles = grid.row(header)
    corner = words.key(titles[first])
    keys = [words.key(title) for title in titles]
    found = [j for j, key in enumerate(keys) if j > first and words.SAMPLE_ID.fullmatch(key)]
    if words.sample_field(corner):
        found += [j for j, key in enumerate(keys) if j > first and key in ("label", "name", "id")]
    if (
        not found
        or words.FEATURE_ID.fullmatch(corner)
        or any(_describes_features(t) and words.key(t) != "time" for t in titles)
    ):
        return 0
    measured = (grid.kind[rows, first] != TEXT).all() and not words.SAMPLE_ID.fullmatch(corner)
    if distinct(first) and not measured:
        return 0
    worded = (j for j in found if (grid.kind[rows, j] == TEXT).all() or not distinct(first))
    return next(filter(distinct, worded), 0)


def _describes_features(label: str) -> bool:
    return bool(words.MZ.fullmatch(words.key(label)) or words.RT.fullmatch(words.key(label)))
