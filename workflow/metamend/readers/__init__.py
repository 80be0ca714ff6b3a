"""Read a feature table as its software wrote it."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from metamend.errors import ConfigError, InputError, unknown
from metamend.options import load
from metamend.readers.study import Layout, Placement, ReadOptions
from metamend.study import Reading, Study

if TYPE_CHECKING:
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
    "asari": "asari",
    "xcms": "XCMS",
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
}


def read_table(
    path: str | Path,
    samples: str | Path | None = None,
    features: str | Path | None = None,
    **settings: Any,
) -> Study:
    """Read a table, with an optional sample sheet and feature sheet.

    `settings` are the reading keys of the config, such as `orientation` or `rt_unit`. Whatever had
    to be guessed is in `study.reading.warnings`; what cannot be guessed raises InputError.

    Example:
        >>> study = read_table("mzmine_quant.csv", samples="samples.csv")
        >>> study.intensities.shape, study.features["mz"].max()
    """
    return _read(path, samples, features, settings)[0]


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
    )


def _read(
    path: str | Path,
    samples: str | Path | None,
    features: str | Path | None,
    settings: dict[str, Any],
) -> tuple[Study, "Grid", Layout]:
    # Every job imports this package for `Study`, and needs none of these.
    from metamend.readers.assemble import assemble
    from metamend.readers.patterns import expanded
    from metamend.readers.sheets import Sheet
    from metamend.readers.text.source import load_grid

    options = _options(settings)
    grid = load_grid(path, options)
    options = expanded(options, grid)
    sample_sheet = None if samples is None else Sheet(samples, options)
    feature_sheet = None if features is None else Sheet(features, options)
    listed = []
    if sample_sheet is not None:
        for j in sample_sheet.name_columns(options.columns.get("sample"), "sample"):
            listed += sample_sheet.text(j)
    for name in [options.format] if options.format else FORMATS:
        if layout := load(f"readers.formats.{name}:read")(grid, options, listed):
            break
    else:
        raise InputError(f"{path}: not laid out as {FORMATS[name]} writes. Leave `format` out.")
    reading = Reading(str(path), FORMATS[name], grid.container, layout.transposed)
    for source in (grid, *(sheet.grid for sheet in (sample_sheet, feature_sheet) if sheet)):
        reading.notes += source.notes
        reading.warnings += source.warnings
    study = assemble(
        layout.rearranged or grid, layout, reading, options, sample_sheet, feature_sheet
    )
    if reading.neutral_mass:
        study.features.attrs["neutral_mass"] = True  # `group_ions` is given this frame alone.
    return study, grid, layout


def _options(settings: dict[str, Any]) -> ReadOptions:
    known = [field.name for field in fields(ReadOptions)]
    settings = {name: value for name, value in settings.items() if value is not None}
    for name, value in settings.items():
        if name not in known:
            raise ConfigError(unknown("reading setting", name, known))
        if name in CHOICES and value not in CHOICES[name]:
            raise ConfigError(unknown(name, value, CHOICES[name]))
    if len(settings.get("delimiter", ",")) != 1 and settings["delimiter"] != "tab":
        raise ConfigError("delimiter must be one character, or tab.")
    return ReadOptions(**settings)
