"""Progenesis QI's compound measurements."""

from metamend.readers.formats.blocks import carried, export_layout, numeric_tail, out_of_order
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import find_header
from metamend.readers.vocabulary import key


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Block titles and groups stand above the header, each over its first column only."""
    for block in ("rawabundance", "normalisedabundance", "normalizedabundance"):
        top = grid.find_row(block, within=10)
        if top is not None and top + 2 < grid.shape[0]:
            break
    else:
        return None
    header = grid.find_row("mz", within=top + 4) or find_header(grid)
    if header <= top:
        return None
    blocks = carried(grid.row(top))
    groups = carried(grid.row(top + 1))
    blocks = [key(title) for title in blocks]
    start = blocks.index(block)
    titles = grid.row(header)
    if "mz" in map(key, titles[start:]):
        raise out_of_order(grid, header, "Progenesis")
    # A block ends at the next title, or at the identification columns, which have none above.
    stops = [
        j
        for j in range(start, len(titles))
        if blocks[j] != block or key(groups[j]) == "tags" or key(titles[j]).startswith("accepted")
    ]
    stop = min(stops, default=len(titles))
    samples = {j: name for j, name in numeric_tail(grid, header, start).items() if j < stop}
    repeats = {j for j, title in enumerate(titles) if title in samples.values()}
    layout = export_layout(grid, header, samples, options, "minutes", repeats)
    layout.id_column = 0
    if header - 1 > top:
        layout.sample_facts["group"] = [groups[j] for j in layout.samples]
    grid.notes.append(f"The intensities are the {grid.cell(top, start).lower()} columns.")
    return layout
