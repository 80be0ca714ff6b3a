"""Biocrates' MetIDQ and WebIDQ exports, with statuses as columns or as colours."""

import re
from collections import Counter

import numpy as np

from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.readers.formats.blocks import turned_layout
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.vocabulary import key

UNDER_LOD, INVALID, VALID, UNKNOWN = range(4)
GREENS = ("00CD66", "B9DE83")
COLOURS = {
    **dict.fromkeys(("6A5ACD", "A28BA3", "BBA7B9"), UNDER_LOD),
    "FFFFCC": INVALID,
    **dict.fromkeys(GREENS, VALID),
    **dict.fromkeys(("87CEEB", "B2D1DC", "7FB2C5"), VALID),  # Outside the limits of quantification.
    **dict.fromkeys(("FFFF33", "FFF099"), VALID),  # The internal standard is out of range.
    **dict.fromkeys(("FFCCCC", "CBD2D7"), VALID),  # Incomplete, and so mostly empty.
    "": VALID,
}
"""The statuses of MetIDQ's and WebIDQ's colours, as the R package MetAlyzer lists them."""
_NAMING = ("samplebarcode", "samplecode", "sampleidentification")
ABOUT_ROWS = 30
"""The row of the compounds' classes lies this near the header."""
_STATUS = re.compile(r"(?i)[<>] ?[ul]?lo[dq]|(in)?valid$")
_PER_AMOUNT = re.compile(r"(?i)mol ?/ ?(?![mµμu]?l\b)")
"""A unit such as pmol/mg. The limits stay in µM when the values have been normalised to it."""


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """A row per well. Rows under the header give each compound's class, and each plate's limits."""
    header = grid.find_row("sampletype")
    if header is None:
        return None
    titles = grid.row(header)
    keys = [key(title) for title in titles]
    kind = keys.index("sampletype")
    names = [j for j, k in enumerate(keys) if k in _NAMING]
    if not names:
        return None
    below = range(header + 1, grid.shape[0])
    class_row = next((i for i in below[:ABOUT_ROWS] if "class" in map(key, grid.row(i))), None)
    if class_row is None:
        return None
    classes = grid.row(class_row)
    corner = [key(cell) for cell in classes].index("class")
    labels = grid.column(corner)
    untyped = [i for i in below if not (cell := grid.cell(i, kind)) or _STATUS.match(cell)]
    about = {labels[i]: i for i in untyped if re.match(r"(?i)class|lod|[ul]loq|op\b", labels[i])}
    legend = _legend(grid, untyped, corner)
    rows = np.array(
        [i for i in below if i not in (*about.values(), *legend) and grid.cell(i, names[0])]
    )
    features = [
        j for j in range(corner + 1, len(titles)) if classes[j] and not keys[j].endswith("status")
    ]
    measured = [j for j in features if key(classes[j]) != "metabolismindicators"]
    if not measured or not len(rows):
        raise InputError(
            f"{grid.place(header)}: Biocrates' header, but no wells under it or no compounds with "
            "a class. Export it again, and keep the order of the columns."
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
    layout.features_known = True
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
    lod_rows = {label: i for label, i in about.items() if key(label).startswith("lod")}
    layout.limits = _limits(grid, lod_rows, plates, measured)
    normalised = _PER_AMOUNT.search(" ".join(grid.column(0)[: rows[0]]))
    if lod_rows and normalised and not _PER_AMOUNT.search(" ".join(lod_rows)):
        grid.notes.append("The values are per amount of tissue, so the limits were not used.")
        layout.limits = None
    statuses = _statuses(grid, layout, legend)
    values = grid.values[rows[:, None], measured].T
    layout.low = layout.rescued = statuses == UNDER_LOD
    if layout.limits is not None:
        layout.low |= (statuses == UNKNOWN) & (values < layout.limits)
    invalid = statuses == INVALID
    layout.missing = np.isinf(values)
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


def _status(words: str) -> int:
    plain = key(words)
    return UNDER_LOD if plain.startswith("lod") else INVALID if plain == "invalid" else VALID


def _legend(grid: Grid, rows: list[int], corner: int) -> dict[int, tuple[str, int]]:
    """Find the rows in which a coloured cell stands beside a status, and return both by row."""
    found = {}
    for i in rows:
        if said := list(filter(_STATUS.match, grid.row(i)[:corner])):
            colours = grid.colours(np.array([i]), np.arange(corner))[0]
            found[i] = (next(filter(None, colours), ""), _status(said[0]))
    return found


def _statuses(grid: Grid, layout: Layout, legend: dict[int, tuple[str, int]]) -> Array:
    """Return features x wells statuses: from their columns, or the colours, or else UNKNOWN.

    Args:
        grid: As the file lies.
        layout: Its rows are the grid's columns.
        legend: The file's own colours.
    """
    rows = np.array(list(layout.samples))
    titles = grid.row(layout.annotations[0])
    if any(key(title).endswith("status") for title in titles[layout.rows[0] :]):
        # A status follows its compound; titles alone would confuse C3-OH with C3OH.
        beside = np.minimum(layout.rows + 1, len(titles) - 1)
        return np.array([list(map(_status, grid.column(j, rows))) for j in beside])
    colours = grid.colours(rows, layout.rows).T
    # A legend that was added by hand only comes near the cells' colours, so ours count too.
    known = COLOURS | {colour: status for colour, status in legend.values() if colour}
    statuses = np.vectorize(lambda colour: known.get(colour, UNKNOWN))(colours)
    if (strange := statuses == UNKNOWN).any():
        problem = (
            f"{strange.sum():,} cells have a colour that is neither Biocrates' nor in a legend: "
            f"{listing(np.unique(colours[strange]))}."
        )
        if layout.limits is None:
            raise InputError(
                f"{grid.file}: {problem} It may mean < LOD. Export the statuses as columns, or "
                "clear that colour."
            )
        grid.warnings.append(f"{problem} They were held against the LOD row.")
    # Without a green or a flagged cell, any colour is somebody's highlighting.
    has_statuses = np.isin(colours, GREENS).any() or (statuses == UNDER_LOD).any()
    return statuses if has_statuses else np.full(colours.shape, UNKNOWN)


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
