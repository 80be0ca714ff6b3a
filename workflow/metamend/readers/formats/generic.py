"""Any table with a header: apLCMS, MetaboAnalyst and whatever people make themselves."""

import numpy as np

from metamend.errors import InputError
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.injections import sample_columns
from metamend.readers.orientation import samples_in_rows
from metamend.readers.roles import covariates
from metamend.readers.study import Layout, ReadOptions
from metamend.readers.text.grid import Grid, block, count
from metamend.readers.text.header import body_rows, find_header
from metamend.readers.text.numbers import EMPTY, NUMBER, TEXT


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout:
    """Work out the orientation, then which columns are injections and which rows describe them."""
    header = find_header(grid)
    rows = body_rows(grid, header)
    above = np.flatnonzero((grid.kind[:header] != EMPTY).sum(axis=1) > grid.shape[1] / 2)
    names = _name_column(grid, header, rows)
    not_data = [0, names]
    later = options.orientation != "samples_in_columns" and _later_names(grid, header, rows, names)
    if later:
        names, not_data = later, [0, later] if names else [later]
    flipped = bool(later) or samples_in_rows(grid, header, rows, names, options, listed)
    if flipped:
        columns, first = np.concatenate([above, rows]), header
        grid, header, above = grid.flipped(), names, np.empty(0, dtype=int)
        rows = np.delete(np.arange(grid.shape[0]), not_data)
    else:
        columns, first = np.arange(grid.shape[1]), 0

    titles, labels = grid.row(header), grid.column(first)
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
    fact_rows, rows = [*above, *rows[facts]], rows[~facts]
    if len(rows) == 0:
        raise InputError(f"{grid.file}: no feature holds numbers. Check the file or `orientation`.")

    columns = np.union1d(columns, [first])
    if flipped:
        chosen = [
            int(j)
            for j in columns
            if j > first
            and not _describes_features(titles[j])
            and titles[j] not in options.annotations
        ]
    else:
        chosen = sample_columns(grid, header, rows, options, listed)
    annotations = sorted(set(columns.tolist()) - set(chosen))
    layout = Layout(header, rows, {j: titles[j] for j in chosen}, annotations, transposed=flipped)
    layout.id_column = first if flipped else None
    for i in fact_rows:
        cells = grid.row(i)
        label = labels[i] or next((cells[j] for j in annotations if cells[j]), f"row {i + 1}")
        layout.sample_facts[label] = [cells[j] for j in chosen]
    _guess_group(grid, layout)
    return layout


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
    corner, keys = words.key(titles[first]), [words.key(title) for title in titles]
    found = [j for j, key in enumerate(keys) if j > first and words.SAMPLE_ID.fullmatch(key)]
    if not found or words.FEATURE_ID.fullmatch(corner) or any(map(_describes_features, titles)):
        return 0
    measured = (grid.kind[rows, first] != TEXT).all() and not words.SAMPLE_ID.fullmatch(corner)
    if distinct(first) and not measured:
        return 0
    worded = (j for j in found if (grid.kind[rows, j] == TEXT).all() or not distinct(first))
    return next(filter(distinct, worded), 0)


def _describes_features(label: str) -> bool:
    return bool(words.MZ.fullmatch(words.key(label)) or words.RT.fullmatch(words.key(label)))


def _guess_group(grid: Grid, layout: Layout) -> None:
    """MetaboAnalyst puts the group right after the names, under any title."""
    facts = layout.sample_facts
    if not facts or any(words.sample_field(title) == "group" for title in facts):
        return
    title, labels = next(iter(facts.items()))
    unclaimed = not words.sample_field(title) and not words.COVARIATE.fullmatch(words.key(title))
    if unclaimed and 1 < len(set(labels)) <= max(len(labels) / 2, 2):
        layout.guessed_facts["group"] = labels
        grid.notes.append(f"{title!r} was taken as the group. A sample sheet overrules it.")
