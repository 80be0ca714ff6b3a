"""Read a grid of cells: find its layout, or else refuse it with settings that have been tried."""

from dataclasses import replace

import numpy as np

from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.options import load
from metamend.readers import naming
from metamend.readers.assemble import assemble
from metamend.readers.doubled import keep_one_block
from metamend.readers.formats import FORMATS
from metamend.readers.margins import layout_of, named_block
from metamend.readers.oddities import check_block
from metamend.readers.orientation import UnknownOrientation
from metamend.readers.patterns import expanded, title_lines
from metamend.readers.picture import as_text, block_picture, cell_range, likely_block, picture
from metamend.readers.records import ORIENTATIONS, Layout, Placement, ReadOptions
from metamend.readers.sheets import Sheets
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import CutShort, check_whole, find_header
from metamend.study import Reading, Study


def read_cells(grid: Grid, options: ReadOptions, sheets: Sheets) -> tuple[Study, Placement]:
    """Return the study, and where each of its cells stands in the file."""
    options = expanded(options, title_lines(grid), grid.file)
    layout = None
    try:
        name, layout = _layout(grid, options, sheets.listed)
        study = _study(grid, name, layout, options, sheets)
    except InputError as error:
        if isinstance(error, CutShort) or not str(error).startswith(grid.file):
            raise
        if layout is not None and layout.samples and len(layout.rows):
            cells, remedy = picture(grid, layout)
        else:
            rows, columns = likely_block(grid)
            cells = block_picture(grid, rows, columns)
            block = cell_range(grid, rows, columns) if len(rows) and len(columns) else None
            remedy = _tried_remedy(grid, options, sheets, error, block)
        raise InputError(f"{error}\n\n{as_text(cells)}\n\n{remedy}") from None
    study.reading.corner, study.reading.settings = picture(grid, layout)
    return study, _placement(grid, layout)


def _study(grid: Grid, name: str, layout: Layout, options: ReadOptions, sheets: Sheets) -> Study:
    reading = Reading(grid.file, name, grid.container, layout.transposed)
    reading.notes += grid.notes
    reading.warnings += grid.warnings
    return assemble(layout.rearranged or grid, layout, reading, options, sheets)


def _tried_remedy(
    grid: Grid, options: ReadOptions, sheets: Sheets, error: InputError, block: str | None
) -> str:
    """Suggest the settings under which the file was read just now, and no others."""
    said = []
    if isinstance(error, UnknownOrientation) and (found := _outcomes(grid, options, sheets)):
        said.append(f"On this file, {found}.")
    if block and (found := _outcomes(grid, replace(options, data=block), sheets)):
        said.append(f"If you set `data` to the block of intensities, perhaps {block}, {found}.")
    return " ".join(said) or "No block of intensities was found that could be read instead."


def _outcomes(grid: Grid, options: ReadOptions, sheets: Sheets) -> str:
    """Read the file either way, and say what comes of each way that gives a table."""
    outcomes = []
    for way in [options.orientation] if options.orientation else ORIENTATIONS:
        trial = replace(options, orientation=way)
        cells = grid.untouched()
        try:
            study = _study(cells, *_layout(cells, trial, sheets.listed), trial, sheets)
        except InputError:
            continue
        injections, features = study.intensities.shape
        if min(injections, features) > 1:
            outcomes.append(
                f"`orientation: {way}` gives {features:,} features x {injections:,} injections"
            )
    return ", and ".join(outcomes)


def _lines(layout: Layout) -> Array:
    """Return the file's rows that hold intensities."""
    if layout.origin:
        return np.unique(layout.origin[0][layout.origin[0] >= 0])
    return np.array(list(layout.samples), int) if layout.transposed else layout.rows


def _placement(grid: Grid, layout: Layout) -> Placement:
    rows, columns = layout.origin or (layout.rows[:, None], np.array(list(layout.samples)))
    turned = grid.flipped() if layout.transposed else grid
    record, field = (part.T for part in np.broadcast_arrays(*turned.in_file(rows, columns)))
    return Placement(
        record,
        field,
        grid.storage,
        grid.encoding,
        grid.delimiter,
        grid.decimal,
        grid.quoted,
        grid.worksheet,
        grid.respelled_fields,
    )


def _layout(grid: Grid, options: ReadOptions, listed: list[str]) -> tuple[str, Layout]:
    """The layout and its name: by `data`, or else by the first format that knows the file."""
    if options.data is not None:
        find_header(grid)  # Moves a header that R wrote one cell short.
        name = "generic"
        layout = layout_of(grid, *named_block(grid, options.data), options, listed)
    else:
        name, layout = _by_format(grid, options, listed)
        if options.names_places:
            if layout.rearranged:
                raise InputError(f"{grid.file}: a long table has no row of names. Set `data` too.")
            block = (layout.rows, np.array(list(layout.samples)))[:: -1 if layout.transposed else 1]
            way = "samples_in_rows" if layout.transposed else "samples_in_columns"
            named = layout_of(grid, block[0], block[1], replace(options, orientation=way), listed)
            if options.sample_names is not None:
                layout.samples = named.samples
                layout.names_row = named.names_row
            if options.feature_names is not None:
                layout.id_column = named.id_column
                layout.feature_names = None
    check_whole(grid, _lines(layout))
    if options.sample_columns:
        naming.keep_only(grid, layout, set(options.sample_columns))
    elif options.annotations and (options.data or name == "corner"):
        naming.keep_only(grid, layout, set(layout.samples.values()) - set(options.annotations))
    plain = name in ("generic", "corner") or (name == "metabolon" and not layout.transposed)
    if name == "generic":
        naming.without_measure(layout)
    if not layout.rearranged:
        keep_one_block(grid, layout, options, listed)
    naming.number_samples(grid, layout, plain)
    if plain:
        naming.guess_facts(grid, layout)
    cells = layout.rearranged or grid
    if options.feature_columns:
        _only_listed_features(cells, layout, options)
    check_block(cells, layout, options, listed, plain and options.data is None)
    return FORMATS[name], layout


def _by_format(grid: Grid, options: ReadOptions, listed: list[str]) -> tuple[str, Layout]:
    for name in [options.format] if options.format else FORMATS:
        if layout := load(f"readers.formats.{name}:read")(grid, options, listed):
            return name, layout
    raise InputError(f"{grid.file}: not laid out as {FORMATS[name]} writes. Leave `format` out.")


def _only_listed_features(grid: Grid, layout: Layout, options: ReadOptions) -> None:
    """Make every feature that `feature_columns` does not list a fact about the samples."""
    grid = grid.flipped() if layout.transposed else grid
    labels = np.array(naming.labels_of(grid, layout))
    kept = np.isin(labels, list(options.feature_columns))
    if kept.all():
        return
    grid.notes.append(f"Not features, as the settings say: {listing(labels[~kept])}.")
    naming.keep_features(grid, layout, kept)
