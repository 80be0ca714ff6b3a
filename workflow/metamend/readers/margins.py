"""From a block of intensities to a layout: its margins describe the samples and the features."""

import re

import numpy as np

from metamend.errors import ConfigError, InputError
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.matching import match_names
from metamend.readers.naming import untaken
from metamend.readers.orientation import block_in_rows
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid, block, column_place
from metamend.readers.text.numbers import EMPTY, NUMBER, TEXT

_RANGE = re.compile(r"([A-Z]{1,4})([1-9]\d*)(?::([A-Z]{1,4})?([1-9]\d*)?)?")
_SURE_NAMES = ("samplename", "parentsamplename", "sampleid")
NOWHERE = -1


def named_block(grid: Grid, data: str) -> tuple[Array, Array]:
    """The rows and columns of a range such as I10:GE881. An end that is left out is open."""
    found = _RANGE.fullmatch(str(data).upper().replace("$", "").replace(" ", ""))
    if not found:
        raise ConfigError(
            f"data is {data!r}. Write a range such as C5:J900, or C5: to the last cell."
        )
    left, top, right, bottom = found.groups()
    rows = grid.between(int(top) - 1, int(bottom) - 1 if bottom else np.inf, row=True)
    columns = grid.between(column_place(left), column_place(right) if right else np.inf, row=False)
    if not (len(rows) and len(columns) and (block(grid.kind, rows, columns) == NUMBER).any()):
        raise InputError(
            f"{grid.file}: {data} holds no numbers. Correct `data`, or set `worksheet`."
        )
    return rows, columns


def layout_of(
    grid: Grid, rows: Array, columns: Array, options: ReadOptions, listed: list[str]
) -> Layout:
    """Read the margins around a block. `rows` and `columns` are as the file has them."""
    turned = block_in_rows(grid, rows, columns, options, listed)
    if turned:
        grid = grid.flipped()
        rows, columns = columns, rows
    lines = _margin(grid, rows, columns)
    sides = _margin(grid.flipped(), columns, rows)
    above = [i for i in lines if i < rows[0]]
    before = [j for j in sides if j < columns[0]]
    sides = sorted(
        {
            *sides,
            *(
                j
                for j in range(columns[0])
                if not turned and (grid.kind[: rows[0], j] == TEXT).any()
            ),
        }
    )
    if not turned:  # Under a table stand totals and remarks. Beside one stand further facts.
        lines = above
    else:
        sides = before
    header = _header(grid, rows, sides, above)
    labels = {i: next((c for c in grid.row(i)[: columns[0]][::-1] if c), "") for i in lines}
    cells = {i: [row[j] for j in columns] for i in lines for row in [grid.row(i)]}
    names = _chosen(grid, options.sample_names, "sample_names", row=True)
    if names is None:
        names = _names_row(cells, labels, above[-1:] if not turned else above[:1], listed)
    given = [grid.row(names)[j] for j in columns] if names != NOWHERE else [""] * len(columns)
    layout = Layout(
        header, rows, dict(zip(columns.tolist(), given, strict=True)), sides, names_row=names
    )
    layout.transposed = turned
    layout.id_column = _chosen(grid, options.feature_names, "feature_names", row=False)
    if layout.id_column is None:
        layout.id_column = _distinct_text(grid, layout)
    for i in (i for i in lines if i != names):
        title = labels[i] or f"{'column' if turned else 'row'} {grid.label(i, row=True)}"
        layout.sample_facts[untaken(title, layout.sample_facts)] = cells[i]
    return layout


def _margin(grid: Grid, rows: Array, columns: Array) -> list[int]:
    """The rows outside the block that say something of most of its columns, or have a label."""
    outside = np.setdiff1d(np.arange(grid.shape[0]), rows)
    filled = block(grid.kind, outside, columns) != EMPTY
    labelled = (grid.kind[outside, max(columns[0] - 1, 0)] == TEXT) & (columns[0] > 0)
    return outside[(filled.mean(axis=1) > 0.5) | (labelled & filled.any(axis=1))].tolist()


def _header(grid: Grid, rows: Array, sides: list[int], above: list[int]) -> int:
    """The row over the block that titles the most annotations; of equals, the nearest."""
    over = np.arange(rows[0])[::-1]
    titled = (grid.kind[np.ix_(over, np.array(sides, int))] == TEXT).sum(axis=1)
    return int(over[titled.argmax()]) if titled.any() else above[-1] if above else NOWHERE


def _chosen(grid: Grid, setting: str | int | None, name: str, *, row: bool) -> int | None:
    """The row or column that a setting names, as a spreadsheet would."""
    if setting is None or str(setting).lower() == "none":
        return None if setting is None else NOWHERE
    text = str(setting).strip()
    numbered = row != grid.transposed
    if not re.fullmatch(r"[1-9]\d*" if numbered else r"[A-Za-z]{1,4}", text):
        wanted = "a row's number" if numbered else "a column's letter"
        raise InputError(
            f"{grid.file}: `{name}` is {text!r}. With this `orientation`, give {wanted}, or none."
        )
    place = int(text) - 1 if numbered else column_place(text)
    if len(found := grid.between(place, place, row=row)) == 0:
        raise InputError(f"{grid.file}: {text} is empty. Correct `{name}`.")
    return int(found[0])


def _names_row(
    cells: dict[int, list[str]], labels: dict[int, str], usual: list[int], listed: list[str]
) -> int:
    """The row that names the samples: by the sheet, by its label, by its place, by its cells."""

    def merit(i: int) -> tuple[float, ...]:
        label = words.key(labels[i])
        own = cells[i]
        distinct = len(set(own) - {""}) / len(own)
        worded = not all(re.fullmatch(r"[\d.,]*", cell) for cell in own)
        fact = words.sample_field(label) in ("order", "batch", "type") or label == "time"
        return (
            (match_names(own, list(dict.fromkeys(listed)))[0] >= 0).mean() > 0.5,
            distinct > 0.5 and not fact,
            label in _SURE_NAMES,
            i in usual and distinct == 1 and worded,
            label in ("label", "name", "sample") and distinct > 0.5,
            worded,
            distinct,
        )

    return max(cells, key=merit, default=NOWHERE)


def _distinct_text(grid: Grid, layout: Layout) -> int | None:
    """A column of distinct text to name the features, unless some title says which one does."""
    titles = grid.row(layout.header)
    if any(words.FEATURE_ID.fullmatch(words.key(titles[j])) for j in layout.annotations):
        return None
    textual = [j for j in layout.annotations if (grid.kind[layout.rows, j] == TEXT).mean() > 0.5]
    textual.sort(key=lambda j: bool(titles[j]) and words.is_annotation(titles[j]))
    enough = (j for j in textual if len(set(grid.column(j, layout.rows))) > len(layout.rows) / 2)
    return next(enough, layout.annotations[0] if len(layout.annotations) == 1 else None)
