"""Read a feature table as its software wrote it."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from metamend.errors import ConfigError, InputError, unknown
from metamend.paths import names_an_assay
from metamend.readers.formats import FORMATS
from metamend.readers.records import ORIENTATIONS, Placement, ReadOptions
from metamend.study import Study

if TYPE_CHECKING:
    from metamend.readers.objects import Container

CHOICES = {
    "format": tuple(FORMATS),
    "orientation": ORIENTATIONS,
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
    path: "str | Path | Sequence[Entry] | Container",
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
    return read_tables(path, samples, features, **settings)[0]


def read_tables(
    entries: "str | Path | Sequence[Entry] | Container",
    samples: str | Path | None = None,
    features: str | Path | None = None,
    **settings: Any,
) -> tuple[Study, list[tuple[Study, Placement]]]:
    """The study, and each table under the study's names with the places of its cells."""
    from metamend.readers import selection
    from metamend.readers.several import join_tables, own_settings

    standards = settings.pop("internal_standards", None)
    truth = settings.pop("truth", None)
    listed = list(entries) if isinstance(entries, list | tuple) else [entries]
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
        table = own.pop("table")
        assay = own_truth if names_an_assay(own_truth, table) else None
        study, placement = read_with_source(table, **own, truth=assay)
        if own_truth is not None:
            known = study.intensities.notna()
            entry = own_truth if assay is None else {"table": table, "values": assay}
            study = _with_truth(study, entry, own)
            if not study.reading.reopened:
                # MZmine's status file hides values that the table holds. These stay as they are.
                hidden = (known & study.intensities.isna()).to_numpy()
                placement = replace(placement, record=np.where(hidden, -1, placement.record))
        read.append((study, placement))
    whole, parts = join_tables([study for study, _ in read], modes)
    whole.reading.excluded = [*dict.fromkeys(n for one, _ in read for n in one.reading.excluded)]
    whole = selection.concluded(whole, settings, standards)
    return whole, [(part, place) for part, (_, place) in zip(parts, read, strict=True)]


def _with_truth(study: Study, truth: Entry, settings: Mapping[str, Any]) -> Study:
    """Read the second table as it stands, or else as the settings say of the first."""
    from metamend.readers.several import own_settings
    from metamend.readers.truth import SHARED_SETTINGS, status_in, with_status, with_truth

    own = own_settings(truth)
    file = own.pop("table")
    if "values" not in own and (status := status_in(file)) is not None:
        return with_status(study, status, str(file))
    shared = {name: settings[name] for name in SHARED_SETTINGS if name in settings}
    way = "samples_in_rows" if study.reading.samples_in_rows else "samples_in_columns"
    known = {"scale": study.reading.scale, "orientation": way}
    problems = []
    # A table that holds only the true values may be too sparse to show its scale and its way.
    for guess in (shared | known, shared, {}):
        try:
            how = guess | {"prefilled": "keep"} | own
            other = _read(file, None, None, how, list(study.samples.index))[0]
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
    return _read(path, samples, features, settings)


def _read(
    path: Any,
    samples: str | Path | None,
    features: str | Path | None,
    settings: dict[str, Any],
    injections: Sequence[str] = (),
) -> tuple[Study, Placement]:
    # Every job imports this package for `Study`, and needs none of these.
    from metamend.readers.cells import read_cells
    from metamend.readers.objects import Annotated
    from metamend.readers.objects.assemble import assemble_object
    from metamend.readers.selection import without_excluded
    from metamend.readers.sheets import Sheets
    from metamend.readers.text.source import load_table

    options = _options(settings)
    try:
        table = load_table(path, options)
    except MemoryError:
        raise InputError(
            f"{path}: the memory ran out. Give the run more, or split the study."
        ) from None
    sheets = Sheets.load(samples, features, options, injections)
    if isinstance(table, Annotated):
        study = assemble_object(table, str(path), options, sheets)
        nowhere = np.broadcast_to(-1, study.intensities.shape)
        placement = Placement(nowhere, nowhere, "object")
    else:
        study, placement = read_cells(table, options, sheets)
    for sheet in filter(None, (sheets.samples, sheets.features)):
        study.reading.notes += sheet.grid.notes
        study.reading.warnings += sheet.grid.warnings
    if study.reading.neutral_mass:
        study.features.attrs["neutral_mass"] = True  # `group_ions` is given this frame alone.
    return without_excluded(study, placement)


def _options(settings: dict[str, Any]) -> ReadOptions:
    known = [field.name for field in fields(ReadOptions)]
    settings = {name: value for name, value in settings.items() if value is not None}
    for name, value in settings.items():
        if name not in known:
            raise ConfigError(unknown("reading setting", name, known))
        if name in CHOICES and value not in CHOICES[name]:
            raise ConfigError(unknown(name, value, CHOICES[name]))
    settings |= {name: str(settings[name]) for name in ("values", "truth") if name in settings}
    if isinstance(settings.get("exclude"), str):
        settings["exclude"] = [settings["exclude"]]
    if len(settings.get("delimiter", ",")) != 1 and settings["delimiter"] != "tab":
        raise ConfigError("delimiter must be one character, or tab.")
    return ReadOptions(**settings)
