"""Biocrates' MetIDQ and WebIDQ exports, with statuses as columns or as colours."""

import re
from collections import Counter

import numpy as np

from metamend.errors import InputError
from metamend.numerics import Array
from metamend.readers.formats.blocks import turned_layout
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.vocabulary import key

UNDER_LOD = ("6A5ACD", "A28BA3")
"""The colours that MetIDQ and WebIDQ give to "< LOD"."""


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """A row per well. Rows under the header give each compound's class, and each plate's limits."""
    header = grid.find_row("sampletype", "measurementtime")
    if header is None:
        return None
    titles = grid.row(header)
    keys = [key(title) for title in titles]
    corner = keys.index("measurementtime")
    kind = keys.index("sampletype")
    labels = grid.column(corner)
    below = range(header + 1, grid.shape[0])
    about = {labels[i]: i for i in below if re.match(r"(?i)class|lod|[ul]loq|op\b", labels[i])}
    classes = next((grid.row(i) for label, i in about.items() if key(label) == "class"), None)
    names = [
        j
        for j, k in enumerate(keys)
        if k in ("samplebarcode", "samplecode", "sampleidentification")
    ]
    if classes is None or not names:
        return None
    rows = np.array([i for i in below if i not in about.values() and grid.cell(i, names[0])])
    features = [
        j for j in range(corner + 1, len(titles)) if classes[j] and not keys[j].endswith("status")
    ]
    measured = [j for j in features if key(classes[j]) != "metabolismindicators"]
    if not measured or not len(rows):
        raise InputError(
            f"{grid.place(header)}: Biocrates' header, but no wells under it or no compounds after "
            "'Measurement Time'. Export it again, and keep the order of the columns."
        )
    if len(measured) < len(features):
        grid.notes.append(
            f"{len(features) - len(measured)} metabolism indicators are sums and ratios, and were "
            "left out."
        )
    layout = turned_layout(
        grid, header, names[0], rows, measured, [j for j in range(corner + 1) if j != kind]
    )
    layout.feature_facts["Class"] = [classes[j] for j in measured]
    layout.scale = "linear"
    layout.guessed_facts["type"] = _types(grid.column(kind, rows))
    plates = (
        grid.column(keys.index("platebarcode"), rows)
        if "platebarcode" in keys
        else [""] * len(rows)
    )
    layout.guessed_facts["batch"] = plates
    if (
        "sampledescription" in keys
        and 1
        < len(set(described := grid.column(keys.index("sampledescription"), rows)) - {""})
        <= len(rows) / 2
    ):
        layout.guessed_facts["group"] = described
        grid.notes.append(
            "'Sample Description' was taken as the group. A sample sheet overrules it."
        )
    layout.limits = _limits(
        grid,
        {label: i for label, i in about.items() if key(label).startswith("lod")},
        plates,
        measured,
    )
    status = {k.removesuffix("status"): j for j, k in enumerate(keys) if k.endswith("status")}
    if status:
        # A status follows its compound; titles alone would confuse C3-OH with C3OH.
        said = np.array(
            [[key(cell) for cell in grid.column(min(j + 1, len(keys) - 1), rows)] for j in measured]
        )
        low = said == "lod"
        invalid = said == "invalid"
    else:
        colours = grid.colours(rows, np.array(measured)).T
        low = np.logical_or(*(np.char.endswith(colours, colour) for colour in UNDER_LOD))
        invalid = np.zeros_like(low)
    layout.low = layout.rescued = low
    layout.missing = np.isinf(grid.values[rows[:, None], measured]).T
    if layout.missing.any():
        grid.warnings.append(
            f"{layout.missing.sum()} concentrations are infinite, as when a normalisation divides "
            "by 0, and were read as missing."
        )
    if invalid.any():
        grid.notes.append(
            f"{invalid.sum()} cells have the status Invalid, and were read as missing."
        )
        layout.missing |= invalid
    return layout


def _types(cells: list[str]) -> list[str]:
    """Only the commonest QC level counts as the QC, since the levels are different materials."""
    levels = Counter(cell for cell in cells if key(cell).startswith("qc"))
    usual = max(levels, key=levels.__getitem__, default=None)
    return [
        "qc"
        if cell == usual
        else "calibrator"
        if re.match(r"qc|standard", key(cell))
        else "blank"
        if re.match(r"zero|blank", key(cell))
        else "sample"
        for cell in cells
    ]


def _limits(
    grid: Grid, lines: dict[str, int], plates: list[str], features: list[int]
) -> Array | None:
    """Features x samples. A line that names a plate holds for that plate's wells."""
    limits = np.full((len(features), len(plates)), np.nan)
    for label, i in lines.items():
        plate = re.search(r"\d{5,}", label)
        wells = [plate is None or plate[0] in name for name in plates]
        limit = grid.values[i, features]
        limits[:, wells] = np.fmax(limits[:, wells], np.where(limit > 0, limit, np.nan)[:, None])
    return limits if lines else None
