"""What the readers of tool exports share."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from metamend.errors import InputError
from metamend.numerics import Array
from metamend.readers.injections import named_annotations
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import body_rows
from metamend.readers.text.numbers import EMPTY, NUMBER, TEXT
from metamend.readers.vocabulary import RAW_FILE, injection_type, skeleton


def labelled_block(grid: Grid, header: int, patterns: dict[str, str]) -> dict[int, str]:
    """The columns of the first block that the file has; a pattern's group is the sample's name."""
    titles = grid.row(header)
    for block, pattern in patterns.items():
        matches = {j: re.fullmatch(pattern, title, re.IGNORECASE) for j, title in enumerate(titles)}
        if found := {j: match[1].strip() for j, match in matches.items() if match}:
            grid.notes.append(f"The intensities are the {block} columns.")
            return found
    return {}


def numeric_tail(grid: Grid, header: int, start: int) -> dict[int, str]:
    """The columns from `start` on that hold no text and have no annotation's title."""
    titles = grid.row(header)
    kinds = grid.kind[header + 1 :]
    named = named_annotations(titles)
    found = {
        j: titles[j]
        for j in range(start, len(titles))
        if (kinds[:, j] == NUMBER).sum() >= (kinds[:, j] == TEXT).sum() and not named[j]
    }
    files = {j: title for j, title in found.items() if RAW_FILE.search(title)}
    if len(files) > len(found) / 2:
        grid.notes.extend(
            f"{found[j]!r} is an annotation, not an injection." for j in found if j not in files
        )
        return files
    family = Counter(map(skeleton, found.values()))
    return {
        j: t
        for j, t in found.items()
        if (kinds[:, j] != EMPTY).any()
        or family[skeleton(t)] > 1
        or injection_type(t)
        or min(found) < j < max(found)
    }


def carried(cells: list[str]) -> list[str]:
    """Each empty cell takes the text to its left."""
    found = cells[:1]
    for cell in cells[1:]:
        found.append(cell or found[-1])
    return found


def rescued_cells(
    grid: Grid, layout: Layout, title: Callable[[str], str], status: str
) -> Array | None:
    """Rows x samples: whether the sample's column whose title fits `title(name)` says `status`."""
    titles = grid.row(layout.header)
    found = np.zeros((len(layout.rows), len(layout.samples)), bool)
    rule = re.compile(status, re.IGNORECASE)
    for k, name in enumerate(layout.samples.values()):
        pattern = re.compile(title(name), re.IGNORECASE)
        for j in (j for j, text in enumerate(titles) if name in text and pattern.fullmatch(text)):
            found[:, k] |= [
                rule.fullmatch(cell) is not None for cell in grid.column(j, layout.rows)
            ]
    return found if found.any() else None


def turned_layout(
    grid: Grid, header: int, name: int, rows: Array, features: list[int], about: list[int]
) -> Layout:
    """The layout of a file with a row per injection, named in column `name`."""
    names = grid.column(name, rows)
    titles = grid.row(header)
    layout = Layout(
        name,
        np.array(features),
        dict(zip(rows.tolist(), names, strict=True)),
        [header],
        id_column=header,
        transposed=True,
    )
    for j in about:
        if any(cells := grid.column(j, rows)) or titles[j]:
            layout.sample_facts[titles[j] or f"column {grid.label(j, row=False)}"] = cells
    return layout


def export_layout(
    grid: Grid,
    header: int,
    samples: dict[int, str],
    options: ReadOptions,
    rt_unit: str | None,
    skip: set[int] | None = None,
) -> Layout:
    """A layout in which all other columns, except the other per-sample blocks, are annotations."""
    titles = grid.row(header)
    samples = {
        j: name for j, name in samples.items() if not {name, titles[j]} & set(options.annotations)
    }
    samples |= {
        j: t for j, t in enumerate(titles) if t in options.sample_columns and j not in samples
    }
    others = [j for j in range(len(titles)) if j not in samples and j not in (skip or ())]
    return Layout(
        header, body_rows(grid, header), dict(sorted(samples.items())), others, rt_unit=rt_unit
    )


def out_of_order(grid: Grid, header: int, tool: str) -> InputError:
    """The error for an export whose injections are known by their place, once that has changed."""
    return InputError(
        f"{grid.place(header)}: the columns are not in the order that {tool} writes. Export the "
        "table again, or set `format` to generic and give a sample sheet."
    )


def other_blocks(grid: Grid, header: int, pattern: str) -> set[int]:
    """Per-sample columns that are neither the intensities nor facts about the feature."""
    return {
        j for j, title in enumerate(grid.row(header)) if re.search(pattern, title, re.IGNORECASE)
    }
