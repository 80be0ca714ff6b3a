"""The check after reading: does each row and column of the block behave like the others?

Whatever format found the block, the odd lines are of a few kinds. A clear case is set aside with a
note. A doubtful injection is refused, since it would enter every feature's fit. A doubtful feature
stays, with a warning. A title, a unit or the values may each raise the doubt alone: rounding or a
log scale can hide it from the others.
"""

import re
from collections import Counter

import numpy as np

from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.injections import Judge
from metamend.readers.naming import keep_injections, labels_of
from metamend.readers.odd_features import check_features
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.roles import (
    LEAST_CELLS,
    TOTAL,
    are_codes,
    are_counts,
    at_an_end,
    called_totals,
    is_counter,
    numbered_like_many,
    spaced,
)
from metamend.readers.sums import sums_of_neighbours
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import NUMBER


def check_block(
    grid: Grid, layout: Layout, options: ReadOptions, listed: list[str], plain: bool
) -> None:
    """Set aside, name or refuse the odd lines.

    `listed` are the sample sheet's names. Only in a `plain` table may an injection be in doubt,
    since a tool's own layout says which they are.
    """
    grid = grid.flipped() if layout.transposed else grid
    if layout.samples and len(layout.rows):
        _check_injections(grid, layout, options, listed, plain)
        check_features(grid, layout, options, plain)
        _check_spelling(grid, layout)
        _check_beside(grid, layout, options)
        _check_left_out(grid, layout, options)


def _check_injections(
    grid: Grid, layout: Layout, options: ReadOptions, listed: list[str], plain: bool
) -> None:
    columns = np.array(list(layout.samples))
    names = np.array(list(layout.samples.values()))
    lines = grid.values[np.ix_(spaced(layout.rows), columns)].T
    vouched = np.isin([*map(words.match_key, names)], [*map(words.match_key, listed)])
    vouched |= bool(options.sample_columns) | np.array([*map(words.injection_type, names)], bool)
    if kinds := (layout.guessed_facts | layout.sample_facts).get("type"):
        vouched |= np.array([kind not in (None, "", "sample") for kind in kinds])
    counts = are_counts(lines) & ~vouched
    sums = sums_of_neighbours(lines) & ~vouched
    codes = are_codes(lines) | np.array([is_counter(line) for line in lines])
    codes |= np.nan_to_num(lines).max(axis=1) <= len(lines)
    numbered = numbered_like_many(list(names))
    titled = called_totals(names) | [bool(words.WEIGHT.fullmatch(words.key(n))) for n in names]
    titled &= ~vouched & ~numbered
    weights = titled & ~called_totals(names)
    clear = at_an_end(counts & codes | weights) | (sums & titled)
    clear &= options.data is None
    if clear.any():
        grid.notes.append(
            f"{listing(names[clear], 10)} hold counts, codes, weights or sums, and were kept "
            "as annotations. If they are injections, list all injections under `sample_columns`."
        )
        keep_injections(layout, ~clear)
    strangers = _strangers(lines, names, numbered) & ~vouched & ~np.isin(names, grid.doubted)
    if plain and (doubtful := (counts | sums | titled | strangers) & ~clear).any():
        raise InputError(
            f"{grid.file}: {listing(names[doubtful], 10)} stand among the injections, but look "
            "like counts, ids, weights or sums of others. If so, list them under `annotations`. "
            "If not, list all injections in a sample sheet, or under `sample_columns`."
        )


def _strangers(lines: Array, names: Array, numbered: Array) -> Array:
    """Columns at an end that have no number in their title, and lack the others' profile."""
    odd = at_an_end(np.array([not re.search(r"\d", name) for name in names]))
    if numbered.mean() <= 0.5 or lines.shape[1] < 2 * LEAST_CELLS or not odd.any():
        return np.zeros(len(names), bool)
    judge = Judge(lines.T, np.flatnonzero(numbered))
    return at_an_end(np.array([own and judge.unrelated(j) for j, own in enumerate(odd)], bool))


def _check_left_out(grid: Grid, layout: Layout, options: ReadOptions) -> None:
    """Name a line of numbers next to the `data` range that is titled as its features are."""
    if options.data is None or layout.id_column is None or layout.id_column < 0:
        return
    names = labels_of(grid, layout)
    pieces = Counter(piece for name in names for piece in set(_pieces(name)))
    usual = {piece for piece, count in pieces.items() if count > max(len(names) / 2, 1)}
    columns = list(layout.samples)
    alike = [
        title
        for i in (layout.rows[0] - 1, layout.rows[-1] + 1)
        if 0 <= i < grid.shape[0] and (grid.kind[i, columns] == NUMBER).mean() > 0.5
        for title in [grid.cell(i, layout.id_column)]
        if usual and usual <= set(_pieces(title)) and title not in options.annotations
    ]
    if alike:
        grid.warnings.append(
            f"{listing(alike)} lies outside `data`, but is titled as the features are. Widen the "
            "range to read it, or list it under `annotations`."
        )


def _pieces(name: str) -> list[str]:
    return re.split(r"[\s_.-]+", words.skeleton(name))


def _check_spelling(grid: Grid, layout: Layout) -> None:
    if layout.transposed:
        lines = layout.rows
        names = labels_of(grid, layout) if grid.respelled else []
    else:
        lines = np.array(list(layout.samples))
        names = list(layout.samples.values())
    other = np.isin(lines, grid.respelled)
    if other.any() and not other.all():
        fewer = other if other.mean() <= 0.5 else ~other
        grid.warnings.append(
            f"{listing(np.array(names)[fewer], 10)} have another decimal mark than the other "
            "columns. Both the point and the comma were read as decimal marks. Check these values, "
            "and write all with one mark."
        )


def _speaks_of(title: str, name: str) -> bool:
    """Whether a title has an injection's whole name in it, as S1 height has S1 and S11 has not."""
    return name in title and bool(re.search(rf"(?<!\d){re.escape(name)}(?!\d)", title))


def _check_beside(grid: Grid, layout: Layout, options: ReadOptions) -> None:
    """Refuse numeric columns next to the block that follow its profile, yet were left out."""
    columns = np.array(list(layout.samples))
    titles = grid.row(layout.header)
    rows = spaced(layout.rows)
    if options.sample_columns or options.data or len(rows) < LEAST_CELLS or len(columns) < 3:
        return
    beside = [
        j
        for j in np.setdiff1d([*(columns - 1), *(columns + 1)], columns).tolist()
        if 0 <= j < grid.shape[1]
        and j != layout.id_column
        and (grid.kind[rows, j] == NUMBER).mean() > 0.5
        and titles[j] not in (*options.annotations, *grid.doubted)
        and not words.is_annotation(titles[j])
        and not any(map(TOTAL.search, grid.column(j, np.arange(layout.rows[0]))))
        and not any(_speaks_of(titles[j], name) for name in layout.samples.values())
    ]
    judge = Judge(grid.values[rows], columns) if beside else None
    alike = [j for j in beside if judge and judge.follows(j) and not judge.summarises(j)]
    if alike:
        names = [titles[j] or f"column {grid.label(j, row=False)}" for j in alike]
        raise InputError(
            f"{grid.file}: {listing(names)} stand beside the injections and behave like them. To "
            "read them, set `data` to the whole block. To leave them out, list them under "
            "`annotations`."
        )
