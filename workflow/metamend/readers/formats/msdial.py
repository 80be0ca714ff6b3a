"""MS-DIAL's alignment result, versions 2 to 5."""

import numpy as np

from metamend.readers.formats.blocks import export_layout, out_of_order
from metamend.readers.injections import sample_columns
from metamend.readers.naming import untaken
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import EMPTY, TEXT
from metamend.readers.vocabulary import key


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """The rows above the header describe the injections; class averages and sds follow them."""
    header = grid.find_row("alignmentid")
    if header is None:
        return None
    titles = grid.row(header)
    label = next((i for i in range(header) if "class" in map(key, grid.row(i))), None)
    if label is None:
        chosen = sample_columns(grid, header, np.arange(header + 1, grid.shape[0]), options, listed)
        layout = export_layout(grid, header, {j: titles[j] for j in chosen}, options, "minutes")
        # The rows above keep describing the injections when their labels have been edited.
        for row in map(grid.row, range(header) if layout.samples else ()):
            cells = [row[j] for j in layout.samples]
            title = next(filter(None, reversed(row[: min(layout.samples)])), "")
            if title and sum(map(bool, cells)) > len(cells) / 2:
                layout.sample_facts[untaken(title, layout.sample_facts)] = cells
        return layout
    corner = int(np.argmax(grid.kind[label] != EMPTY))
    id_column = [key(title) for title in titles].index("alignmentid")
    if id_column > corner:
        raise out_of_order(grid, header, "MS-DIAL")
    facts = {row[corner]: row for row in map(grid.row, range(label, header)) if row[corner]}
    summaries = {
        j
        for j in range(corner + 1, len(titles))
        if not grid.cell(label, j)
        or any(key(row[j]) in ("average", "stdev") for row in facts.values())
    }
    remarks = (grid.kind[header + 1 :] == TEXT).mean(axis=0) > 0.5
    samples = {
        j: titles[j]
        for j in range(corner + 1, len(titles))
        if j not in summaries and not remarks[j]
    }
    layout = export_layout(grid, header, samples, options, "minutes", summaries)
    layout.id_column = id_column
    layout.sample_facts = {name: [row[j] for j in layout.samples] for name, row in facts.items()}
    return layout
