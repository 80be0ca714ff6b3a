"""What the readers of tool exports share."""

import re

from metamend.errors import InputError
from metamend.readers.columns import named_annotations
from metamend.readers.generic import body_rows
from metamend.readers.grid import Grid
from metamend.readers.numbers import NUMBER, TEXT
from metamend.readers.study import Layout, ReadOptions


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
    titles, kinds = grid.row(header), grid.kind[header + 1 :]
    named = named_annotations(titles)
    return {
        j: titles[j]
        for j in range(start, len(titles))
        if (kinds[:, j] == NUMBER).sum() >= (kinds[:, j] == TEXT).sum() and not named[j]
    }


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
