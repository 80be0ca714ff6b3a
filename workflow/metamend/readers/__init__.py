"""Read a feature table as its software wrote it."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from metamend.errors import ConfigError, InputError, unknown
from metamend.options import load
from metamend.readers.assemble import assemble
from metamend.readers.sheets import Sheet
from metamend.readers.source import load_grid
from metamend.readers.study import Reading, ReadOptions, Study

FORMATS = {
    "mztab": "mzTab-M",
    "mwtab": "mwTab",
    "msdial": "MS-DIAL",
    "progenesis": "Progenesis QI",
    "mzmine": "MZmine",
    "compound_discoverer": "Compound Discoverer",
    "maxquant": "MaxQuant",
    "metabolights": "MetaboLights MAF",
    "asari": "asari",
    "xcms": "XCMS",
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
    options = _options(settings)
    grid = load_grid(path, options)
    sample_sheet = None if samples is None else Sheet(samples, options)
    feature_sheet = None if features is None else Sheet(features, options)
    listed = []
    if sample_sheet is not None:
        for j in sample_sheet.name_columns(options.columns.get("sample"), "sample"):
            listed += sample_sheet.text(j)
    for name in [options.format] if options.format else FORMATS:
        if layout := load(f"readers.{name}:read")(grid, options, listed):
            break
    else:
        raise InputError(f"{path}: not laid out as {FORMATS[name]} writes. Leave `format` out.")
    reading = Reading(str(path), FORMATS[name], grid.container, layout.transposed)
    for source in (grid, *(sheet.grid for sheet in (sample_sheet, feature_sheet) if sheet)):
        reading.notes += source.notes
        reading.warnings += source.warnings
    return assemble(grid, layout, reading, options, sample_sheet, feature_sheet)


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
