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
from metamend.numerics import Array, row_medians
from metamend.readers import vocabulary as words
from metamend.readers.injections import Judge
from metamend.readers.naming import keep_features, keep_injections, labels_of
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.roles import (
    FAR,
    LARGEST_CODE,
    RARE,
    are_codes,
    at_an_end,
    is_counter,
    numbered_like_many,
)
from metamend.readers.sums import sums_of_neighbours
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import NUMBER

LOOKED_AT = 200
"""A line is judged on this many of its cells, evenly spaced."""
LEAST_CELLS = 6
"""On fewer cells, a line can look like codes or like an injection by chance."""
_TOTAL = re.compile(
    r"(?i)(?<![a-z])((sub|grand ?)?totals?|sums?|mean|average|summe|tic)(?![a-z])|Σ"
)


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
        _check_features(grid, layout, options)
        _check_spelling(grid, layout)
        _check_beside(grid, layout, options)
        _check_left_out(grid, layout, options)


def _some(lines: Array) -> Array:
    return lines[:: len(lines) // LOOKED_AT + 1]


def _counts(lines: Array) -> Array:
    """Which lines hold whole numbers of another order than the other lines' intensities."""
    lines = np.where(np.isinf(lines), np.nan, lines)
    positive = np.where(lines > 0, lines, np.nan)
    level = row_medians(positive)
    seen = np.isfinite(positive)
    whole = (np.isnan(lines) | (lines % 1 == 0)).all(axis=1) & seen.any(axis=1)
    if lines.shape[1] < LEAST_CELLS or not whole.any():
        return np.zeros(len(lines), bool)
    largest = np.where(seen, lines, 0).max(axis=1)
    small = whole & (largest <= max(FAR * LARGEST_CODE, len(lines) * (len(lines) < LOOKED_AT)))
    rest = level[~small & seen.any(axis=1)]
    far = small & (FAR * largest < np.quantile(rest, RARE)) if len(rest) > 1 else False
    # Among fractions, even one line of whole numbers stands out, if it is complete.
    alone = whole & np.isfinite(lines).all(axis=1) & (seen.sum(axis=1) > 1)
    alone &= (positive % 1 > 0).sum() > (1 - RARE) * seen[~whole].sum() > 0
    return far | (alone & (small | (whole.mean() < RARE)))


def _check_injections(
    grid: Grid, layout: Layout, options: ReadOptions, listed: list[str], plain: bool
) -> None:
    columns = np.array(list(layout.samples))
    names = np.array(list(layout.samples.values()))
    lines = grid.values[np.ix_(_some(layout.rows), columns)].T
    vouched = np.isin([*map(words.match_key, names)], [*map(words.match_key, listed)])
    vouched |= bool(options.sample_columns) | np.array([*map(words.injection_type, names)], bool)
    if kinds := (layout.guessed_facts | layout.sample_facts).get("type"):
        vouched |= np.array([kind not in (None, "", "sample") for kind in kinds])
    counts = _counts(lines) & ~vouched
    sums = sums_of_neighbours(lines) & ~vouched
    codes = are_codes(lines) | np.array([is_counter(line) for line in lines])
    codes |= np.nan_to_num(lines).max(axis=1) <= len(lines)
    numbered = numbered_like_many(list(names))
    titled = _called_totals(names) | [bool(words.WEIGHT.fullmatch(words.key(n))) for n in names]
    titled &= ~vouched & ~numbered
    weights = titled & ~_called_totals(names)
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
    return odd & [bool(own) and judge.unrelated(j) for j, own in enumerate(odd)]


def _called_totals(names: Array) -> Array:
    return np.array([bool(_TOTAL.search(name)) for name in names])


def _check_features(grid: Grid, layout: Layout, options: ReadOptions) -> None:
    if layout.derived_features:
        return
    lines = grid.values[np.ix_(layout.rows, _some(np.array(list(layout.samples))))]
    names = np.array(labels_of(grid, layout))
    called = _called_totals(names)
    vouched = np.isin(names, list(options.feature_columns))
    sums = sums_of_neighbours(lines, called)
    only_total = np.isin(np.char.lower(names), ("total", "totals", "sum")) & (len(names) > 3)
    covariate = np.array([bool(words.COVARIATE.fullmatch(words.key(name))) for name in names])
    counts = _counts(lines) & np.isfinite(lines).all(axis=1) & (np.ptp(lines, axis=1) > 0)
    # A block of such lines at either end describes the samples, if one has a covariate's name.
    margin = (
        at_an_end(counts | covariate) & (counts | covariate).any() & ~(counts | covariate).all()
    )
    margin &= (margin & covariate & counts).any()
    clear = ((sums & called) | at_an_end(only_total) | margin | (counts & covariate)) & ~vouched
    clear |= called & ~vouched & _further_totals(lines, names, sums & called)
    clear &= options.data is None
    clear |= np.isin(names, list(options.annotations))
    if clear.any() and not clear.all():
        grid.notes.append(
            f"Set aside as sums, or as facts about the samples: {listing(names[clear], 10)}. "
            "If they are features, list all features under `feature_columns`."
        )
        keep_features(grid, layout, ~clear)
    numbered = numbered_like_many(list(names))
    coded = counts & (are_codes(lines) | at_an_end(counts) & ~numbered | covariate)
    clinical = covariate | [bool(words.CLINICAL.search(words.spaced(name))) for name in names]
    titled = at_an_end(clinical | counts) & clinical & (clinical.mean() < 0.5)
    titled |= called & np.array([not words.TOTAL_OF_ONE.fullmatch(words.key(n)) for n in names])
    doubtful = (sums | coded | titled & (called.mean() < 0.5)) & ~clear & ~vouched
    if (doubtful := doubtful & ~np.isin(names, grid.doubted)).any():
        grid.warnings.append(
            f"{listing(names[doubtful], 10)} were read as features, but look like codes, counts, "
            "facts about the samples or sums of others. If they are no features, list them under "
            "`annotations`. If they are, list all features under `feature_columns`."
        )


def _further_totals(lines: Array, names: Array, exact: Array) -> Array:
    """Lines that are titled as an exact total is, and at least as large as a neighbour.

    Such a total may count a species that the table does not list.
    """
    if not exact.any():
        return exact
    parts = [words.spaced(name).replace("_", " ").split() or [""] for name in names]
    alike = np.zeros(len(names), bool)
    for end in (0, -1):
        word = np.array([own[end] for own in parts])
        alike |= np.isin(word, word[exact]) & _called_totals(word)
    values = np.nan_to_num(lines)
    over_one = [(values >= np.roll(values, step, axis=0)).all(axis=1) for step in (1, -1)]
    return alike & np.any(over_one, axis=0)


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


def _check_beside(grid: Grid, layout: Layout, options: ReadOptions) -> None:
    """Refuse numeric columns next to the block that follow its profile, yet were left out."""
    columns = np.array(list(layout.samples))
    titles = grid.row(layout.header)
    rows = _some(layout.rows)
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
        and not any(map(_TOTAL.search, grid.column(j, np.arange(layout.rows[0]))))
        and not any(name in titles[j] for name in layout.samples.values())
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
