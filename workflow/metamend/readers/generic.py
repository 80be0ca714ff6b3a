"""Any table with a header: apLCMS, MetaboAnalyst and whatever people make themselves."""

import numpy as np

from metamend.errors import InputError
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.columns import sample_columns
from metamend.readers.grid import Grid, block, count
from metamend.readers.numbers import EMPTY, NUMBER, TEXT
from metamend.readers.orientation import samples_in_rows
from metamend.readers.study import Layout, ReadOptions


def find_header(grid: Grid) -> int:
    """The first full row with the most distinct names; titles and comments above are sparse."""
    filled = (grid.kind[:200] != EMPTY).sum(axis=1)
    full = np.flatnonzero(filled >= min(max(0.6 * filled.max(), 2), filled.max()))
    first = next((i for i in full.tolist() if not grid.cell(i, 0).startswith("# ")), int(full[0]))
    candidates = [first]
    for i in range(first + 1, min(first + 6, grid.shape[0] - 1)):
        if (grid.kind[i] == NUMBER).any() or filled[i] == 0:
            break
        candidates.append(i)
    header = max(candidates, key=lambda i: len(set(grid.row(i)[1:]) - {""}))
    under = grid.widths[header + 1 :]
    one_short = len(under) and (under == grid.widths[header] + 1).all()
    if one_short and grid.kind[header, -1] == EMPTY:
        grid.shift_header(header)
    return header


def body_rows(grid: Grid, header: int) -> Array:
    """The rows under the header, without comments, footers and repeats of the header."""
    rows = np.arange(header + 1, grid.shape[0])
    width, title, kept = grid.widths[header], grid.row(header), np.ones(len(rows), dtype=bool)
    beyond = rows[grid.widths[rows] > width]
    last = max(j for j, cell in enumerate(title) if cell)
    for i in beyond[(grid.kind[beyond, last + 1 :] != EMPTY).any(axis=1)]:
        raise InputError(
            f"{grid.place(i)}: {grid.widths[i]} cells under a header of {width}. "
            "Put quotation marks around names that hold the separator."
        )
    kinds = grid.kind[header + 1 :]
    lone = (count(kinds != EMPTY, 1) == 1) & (kinds[:, 0] == TEXT) & (grid.shape[1] > 1)
    footer = np.logical_and.accumulate(lone[::-1])[::-1]
    for at in np.flatnonzero(lone | (kinds == grid.kind[header]).all(axis=1)):
        text = grid.cell(rows[at], 0)
        remark = text.startswith("#") or (footer[at] and (text.count(" ") > 1 or ": " in text))
        remark |= text.startswith("```")
        if (lone[at] and remark) or (text == title[0] and grid.row(rows[at]) == title):
            kept[at] = False
            grid.notes.append(f"{grid.place(rows[at])} is no data and was passed over: {text!r}.")
    if len(rows) and all(words.UNIT.fullmatch(cell) for cell in grid.row(rows[0])):
        kept[0] = False
        grid.notes.append(f"{grid.place(rows[0])} holds units and was passed over.")
    if len(rows) > 2 and words.key(grid.cell(rows[-1], 0)) in ("total", "totals", "sum"):
        kept[-1] = False
        grid.warnings.append(
            f"{grid.place(rows[-1])} was taken for a total and passed over. "
            "Rename it if it is data."
        )
    rows = rows[kept]
    if len(rows) == 0:
        raise InputError(f"{grid.file}: there is no data under the header. Export it again.")
    short = rows[grid.widths[rows] < min(width, last + 1)]
    if len(short):
        grid.warnings.append(
            f"{len(short)} rows end early (first: {grid.place(short[0])}). Their last cells were "
            "read as empty; check that the file is whole."
        )
    return rows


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
    worded = count((numbers == TEXT) & numeric, 1) > count((numbers == NUMBER) & numeric, 1)
    facts = np.zeros(len(rows), dtype=bool)
    for at, i in enumerate(rows):
        facts[at] = worded[at] or _describes_samples(labels[i], flipped, options)
        if not (facts[at] or flipped):
            break  # Rows that describe the samples stand above the features.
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


def _describes_samples(label: str, flipped: bool, options: ReadOptions) -> bool:
    covariate = flipped and words.COVARIATE.fullmatch(words.key(label))
    return bool(words.sample_field(label) or covariate or label in options.annotations)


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
