"""Read a feature table as its software wrote it."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from metamend.errors import ConfigError, InputError, listing, unknown
from metamend.options import load
from metamend.readers.records import Layout, Placement, ReadOptions
from metamend.study import Reading, Study

if TYPE_CHECKING:
    from metamend.readers.objects import Annotated
    from metamend.readers.text.grid import Grid

FORMATS = {
    "mztab": "mzTab-M",
    "mwtab": "mwTab",
    "openms": "OpenMS",
    "biocrates": "Biocrates",
    "nightingale": "Nightingale",
    "metabolon": "Metabolon",
    "masshunter": "MassHunter",
    "msdial": "MS-DIAL",
    "progenesis": "Progenesis QI",
    "mzmine": "MZmine",
    "compound_discoverer": "Compound Discoverer",
    "maxquant": "MaxQuant",
    "proteome_discoverer": "Proteome Discoverer",
    "metabolights": "MetaboLights MAF",
    "lipidsearch": "LipidSearch",
    "spectronaut": "Spectronaut",
    "asari": "asari",
    "xcms": "XCMS",
    "corner": "facts above an empty corner",
    "long": "long table",
    "labelled": "several columns per sample",
    "generic": "plain table",
}
"""Tried in order. Each module's `read` returns a Layout, or None if the file is not its own."""

CHOICES = {
    "format": tuple(FORMATS),
    "orientation": ("samples_in_rows", "samples_in_columns"),
    "rt_unit": ("minutes", "seconds"),
    "mass": ("mz", "neutral"),
    "scale": ("linear", "log", "log2", "log10"),
    "decimal": (".", ","),
    "prefilled": ("keep", "reopen"),
    "rescued": ("keep", "reopen"),
    "zeros": ("gap", "reading"),
    "failed_injections": ("leave_out", "keep"),
}
Entry = str | Path | Mapping[str, Any]
"""One of several tables: its path, or a mapping with `table` and settings of its own."""


def read_table(
    path: "str | Path | Sequence[Entry] | Annotated",
    samples: str | Path | None = None,
    features: str | Path | None = None,
    **settings: Any,
) -> Study:
    """Read a table, or several as one study.

    Args:
        path: The file. In a list, an entry may be a mapping with `table`, `ion_mode`, sheets and
            reading settings of its own.
        samples: A sample sheet.
        features: A feature sheet.
        **settings: The reading keys of the config, such as `data`, `exclude` or `truth`.

    Returns:
        The study. Whatever had to be guessed is in its `reading.warnings`; what cannot be guessed
        raises InputError.

    Example:
        >>> study = read_table("mzmine_quant.csv", samples="samples.csv")
        >>> both = read_table(["pos.csv", {"table": "neg.csv", "ion_mode": "negative"}])
    """
    if not isinstance(path, list | tuple):
        from metamend.readers import selection

        standards = settings.pop("internal_standards", None)
        truth = settings.pop("truth", None)
        study = _read(path, samples, features, settings)[0]
        study = _with_truth(study, truth, settings)
        return selection.concluded(study, settings, standards)
    return read_tables(path, samples, features, **settings)[0]


def read_tables(
    entries: str | Path | Sequence[Entry],
    samples: str | Path | None = None,
    features: str | Path | None = None,
    **settings: Any,
) -> tuple[Study, list[tuple[Study, Placement]]]:
    """The study, and each table under the study's names with the places of its cells."""
    from metamend.readers import selection
    from metamend.readers.several import join_tables, own_settings

    standards = settings.pop("internal_standards", None)
    truth = settings.pop("truth", None)
    listed = [entries] if isinstance(entries, str | PathLike) else list(entries)
    if not listed:
        raise ConfigError("table is an empty list. Name at least one file.")
    each = [
        {"samples": samples, "features": features, **settings, **own_settings(e)} for e in listed
    ]
    modes = [own.pop("ion_mode", None) for own in each]
    truths = [own.pop("truth", truth if len(listed) == 1 else None) for own in each]
    if truth and len(listed) > 1:
        raise ConfigError("With several tables, give each its own: {table: FILE, truth: FILE}.")
    read = []
    for own, own_truth in zip(each, truths, strict=True):
        study, placement = read_with_source(own.pop("table"), **own)
        with_truth = _with_truth(study, own_truth, own)
        if not study.reading.reopened:
            # MZmine's status file hides values that the table holds, and these stay as they are.
            hidden = (study.intensities.notna() & with_truth.intensities.isna()).to_numpy()
            placement = replace(placement, record=np.where(hidden, -1, placement.record))
        read.append((with_truth, placement))
    whole, parts = join_tables([study for study, _ in read], modes)
    whole.reading.excluded = [*dict.fromkeys(n for one, _ in read for n in one.reading.excluded)]
    whole = selection.concluded(whole, settings, standards)
    return whole, [(part, place) for part, (_, place) in zip(parts, read, strict=True)]


def _with_truth(study: Study, truth: Entry | None, settings: Mapping[str, Any]) -> Study:
    """Read the second table as it stands, or else as the settings say of the first."""
    if truth is None:
        return study
    from metamend.readers.several import own_settings
    from metamend.readers.truth import SHARED_SETTINGS, status_in, with_status, with_truth

    own = own_settings(truth)
    file = own.pop("table")
    if (status := status_in(file)) is not None:
        return with_status(study, status, str(file))
    shared = {name: settings[name] for name in SHARED_SETTINGS if name in settings}
    way = "samples_in_rows" if study.reading.samples_in_rows else "samples_in_columns"
    known = {"scale": study.reading.scale, "orientation": way}
    problems = []
    # A table that holds only the true values may be too sparse to show its scale and its way.
    for guess in (shared | known, shared, {}):
        try:
            other = _read(file, None, None, guess | own, list(study.samples.index))[0]
            return with_truth(study, other)
        except InputError as error:
            problems.append(error)
    raise problems[0]


def read_with_source(
    path: str | Path,
    samples: str | Path | None = None,
    features: str | Path | None = None,
    **settings: Any,
) -> tuple[Study, Placement]:
    """`read_table`, and where each cell stands, for writing the file back."""
    study, grid, layout = _read(path, samples, features, settings)
    rows, columns = layout.origin or (layout.rows[:, None], np.array(list(layout.samples)))
    turned = grid.flipped() if layout.transposed else grid
    record, field = (part.T for part in np.broadcast_arrays(*turned.in_file(rows, columns)))
    return study, Placement(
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


def _read(
    path: Any,
    samples: str | Path | None,
    features: str | Path | None,
    settings: dict[str, Any],
    injections: Sequence[str] = (),
) -> tuple[Study, "Grid", Layout]:
    # Every job imports this package for `Study`, and needs none of these.
    from metamend.readers.assemble import assemble
    from metamend.readers.patterns import expanded
    from metamend.readers.picture import as_text, picture
    from metamend.readers.selection import without_excluded
    from metamend.readers.sheets import Sheet
    from metamend.readers.text.source import load_grid

    options = _options(settings)
    try:
        grid = load_grid(path, options)
    except MemoryError:
        raise InputError(
            f"{path}: the memory ran out. Give the run more, or split the study."
        ) from None
    options = expanded(options, grid)
    sample_sheet = None if samples is None else Sheet(samples, options)
    feature_sheet = None if features is None else Sheet(features, options)
    listed = list(injections)
    if sample_sheet is not None:
        for j in sample_sheet.name_columns(options.columns.get("sample"), "sample"):
            listed += sample_sheet.text(j)
    layout = None
    try:
        name, layout = _layout(grid, options, listed)
        reading = Reading(str(path), name, grid.container, layout.transposed)
        for source in (grid, *(sheet.grid for sheet in (sample_sheet, feature_sheet) if sheet)):
            reading.notes += source.notes
            reading.warnings += source.warnings
        study = assemble(
            layout.rearranged or grid, layout, reading, options, sample_sheet, feature_sheet
        )
    except InputError as error:
        if not str(error).startswith(str(path)):
            raise
        cells, settings_ = picture(grid, layout)
        raise InputError(f"{error}\n\n{as_text(cells)}\n\n{settings_}") from None
    reading.corner, reading.settings = picture(grid, layout)
    study = without_excluded(study, layout)
    if reading.neutral_mass:
        study.features.attrs["neutral_mass"] = True  # `group_ions` is given this frame alone.
    return study, grid, layout


def _layout(grid: "Grid", options: ReadOptions, listed: list[str]) -> tuple[str, Layout]:
    """The layout and its name: by `data`, or else by the first format that knows the file."""
    from metamend.readers import naming
    from metamend.readers.doubled import keep_one_block
    from metamend.readers.margins import layout_of, named_block
    from metamend.readers.oddities import check_block
    from metamend.readers.text.header import find_header

    if grid.layout is not None:
        if options.sample_columns:
            naming.keep_only(grid, grid.layout, set(options.sample_columns))
        naming.number_samples(grid, grid.layout, plain=False)
        if options.feature_columns:
            _only_listed_features(grid, grid.layout, options)
        return grid.container, grid.layout
    if options.data is not None:
        find_header(grid)  # Moves a header that R wrote one cell short.
        name = "generic"
        layout = layout_of(grid, *named_block(grid, options.data), options, listed)
    else:
        name, layout = _by_format(grid, options, listed)
        if options.sample_names is not None or options.feature_names is not None:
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


def _by_format(grid: "Grid", options: ReadOptions, listed: list[str]) -> tuple[str, Layout]:
    for name in [options.format] if options.format else FORMATS:
        if layout := load(f"readers.formats.{name}:read")(grid, options, listed):
            return name, layout
    raise InputError(f"{grid.file}: not laid out as {FORMATS[name]} writes. Leave `format` out.")


def _only_listed_features(grid: "Grid", layout: Layout, options: ReadOptions) -> None:
    """Make every feature that `feature_columns` does not list a fact about the samples."""
    from metamend.readers.naming import keep_features, labels_of

    grid = grid.flipped() if layout.transposed else grid
    labels = np.array(labels_of(grid, layout))
    kept = np.isin(labels, list(options.feature_columns))
    if kept.all():
        return
    grid.notes.append(f"Not features, as the settings say: {listing(labels[~kept])}.")
    keep_features(grid, layout, kept)


def _options(settings: dict[str, Any]) -> ReadOptions:
    known = [field.name for field in fields(ReadOptions)]
    settings = {name: value for name, value in settings.items() if value is not None}
    for name, value in settings.items():
        if name not in known:
            raise ConfigError(unknown("reading setting", name, known))
        if name in CHOICES and value not in CHOICES[name]:
            raise ConfigError(unknown(name, value, CHOICES[name]))
    if isinstance(settings.get("exclude"), str):
        settings["exclude"] = [settings["exclude"]]
    if len(settings.get("delimiter", ",")) != 1 and settings["delimiter"] != "tab":
        raise ConfigError("delimiter must be one character, or tab.")
    return ReadOptions(**settings)
