"""The Metabolomics Workbench's mwTab."""

import numpy as np

from metamend.errors import InputError
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.vocabulary import key


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """The data block, with the factors as groups and the metabolite block as annotations."""
    whole = key(grid.cell(0, 0)).startswith("metabolomicsworkbench")
    if not whole and "metabolitedata" not in key(grid.cell(0, 0)):
        return None
    first = grid.column(0)
    data = _section(first, "METABOLITE_DATA") or _section(first, "BINNED_DATA")
    if not data:
        raise InputError(
            f"{grid.file}: no complete METABOLITE_DATA block. Untargeted studies keep their "
            "table in a separate results file; read that one."
        )
    header, *rows = data
    samples = {j: name for j, name in enumerate(grid.row(header)) if j and name}
    listing = [
        grid.row(i) for i, cell in enumerate(first) if cell.upper() == "SUBJECT_SAMPLE_FACTORS"
    ]
    factors = {row[2]: row[3] for row in listing if len(row) > 3}
    groups = [factors.get(name, "") for name in samples.values()]
    if key(first[rows[0]]) == "factors":
        cells = grid.row(rows.pop(0))
        groups = [cells[j] for j in samples]
    if not whole:  # A whole file keeps its factor's name, which configs may have as a reference.
        groups = [cell.partition(":")[2] if cell.count(":") == 1 else cell for cell in groups]
    layout = Layout(header, np.array(rows, dtype=int), samples, [0], id_column=0)
    layout.sample_facts["group"] = groups
    if about := _section(first, "METABOLITES"):
        # The two blocks spell a name's punctuation differently.
        described = {key(first[i]): grid.row(i) for i in about[1:]}
        matched = [described.get(key(first[i])) for i in rows]
        for j, title in enumerate(grid.row(about[0])):
            if j and title:
                layout.feature_facts[title] = [row[j] if row else "" for row in matched]
    return layout


def _section(first: list[str], name: str) -> list[int]:
    """The rows between a block's START and END lines, if there are at least two."""
    start, stop = (
        next((i for i, cell in enumerate(first) if cell.upper().endswith(f"{name}_{mark}")), -1)
        for mark in ("START", "END")
    )
    return list(range(start + 1, stop)) if start >= 0 and stop > start + 2 else []
