"""OpenMS consensus features, as TextExporter writes them."""

import re

import numpy as np

from metamend.errors import InputError
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid

_LINE_KINDS = "#.*|MAP|RUN|PROTEIN|PROTEINGROUP|UNASSIGNEDPEPTIDE|CONSENSUS|PEPTIDE"


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """The intensity_N columns of the CONSENSUS lines; the MAP lines name them."""
    if not grid.cell(0, 0).startswith("#"):
        return None
    kinds = np.char.upper(grid.column(0))
    if "#CONSENSUS" not in kinds:
        return None
    header = int(np.argmax(kinds == "#CONSENSUS"))
    for i in range(header + 1, len(kinds)):
        if not re.fullmatch(_LINE_KINDS, kinds[i]):
            raise InputError(
                f"{grid.place(i)}: OpenMS starts no line with {grid.cell(i, 0)!r}. Correct it, or "
                "export the file again."
            )
    files = {
        grid.cell(i, 1): re.split(r"[/\\]", grid.cell(i, 2))[-1]
        for i in np.flatnonzero(kinds == "MAP").tolist()
    }
    if len(set(files.values())) < len(files):
        files = {number: f"{name} #{number}" for number, name in files.items()}
    titles = [title.lower() for title in grid.row(header)]
    maps = {
        j: found[1]
        for j, title in enumerate(titles)
        if (found := re.fullmatch(r"intensity_(\d+)", title))
    }
    samples = {j: files.get(number) or titles[j] for j, number in maps.items()}
    annotations = [j for j, title in enumerate(titles) if title.endswith("_cf")]
    return Layout(
        header, np.flatnonzero(kinds == "CONSENSUS"), samples, annotations, rt_unit="seconds"
    )
