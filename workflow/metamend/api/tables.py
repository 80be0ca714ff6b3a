"""Check the tables that the public functions are given, and make studies of them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import ConfigError, InputError, listing, unknown
from metamend.numerics import Array, moments, plain_floats
from metamend.prepare.prepared import injection_types
from metamend.readers import CHOICES
from metamend.readers.failures import types_as_given, without_failed
from metamend.readers.labels import read_labels, with_batch
from metamend.readers.objects.frames import first_levels
from metamend.readers.vocabulary import sample_field
from metamend.scales import check_logged
from metamend.study import Reading, Study

SPREAD_FOLLOWS_MEAN = 0.9
FEWEST_FEATURES = 20
"""Raw concentrations have an sd in proportion to their mean, and so this much rank correlation."""


def logged_values(frame: pd.DataFrame) -> Array:
    """A table's values with one kind of NaN; or an error, if they are text or cannot be logs."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a DataFrame of samples x features, not {type(frame).__name__}.")
    try:
        with np.errstate(invalid="ignore"):
            x = plain_floats(frame.to_numpy(na_value=np.nan) if frame.size else frame)
    except (TypeError, ValueError):
        text = frame.select_dtypes(exclude="number").columns
        raise InputError(f"Column {listing(text)} is not numeric. Pass intensities only.") from None
    check_logged(x)
    if x.shape[1] >= FEWEST_FEATURES and np.nanmin(x, initial=1) >= 0 and not np.isinf(x).any():
        ranks = pd.DataFrame(np.column_stack(moments(x))).rank()
        if ranks.corr().iloc[0, 1] > SPREAD_FOLLOWS_MEAN:
            raise InputError(
                "The spread of the features grows with their level, so the table is not logged. "
                "Pass np.log(table)."
            )
    return x


def check_failed_injections(choice: str | None) -> None:
    """Refuse an unknown value of the keyword `failed_injections`."""
    if choice not in (None, *CHOICES["failed_injections"]):
        raise ConfigError(unknown("failed_injections", choice, CHOICES["failed_injections"]))


def with_failed(study: Study, choice: str | None) -> Study:
    """A study as it was read, or under "keep" with its failed injections brought back."""
    check_failed_injections(choice)
    if choice != "keep":
        return study
    return replace(study, samples=study.samples.assign(type=types_as_given(study)))


def with_tidy_sheet(study: Study) -> Study:
    """The study with a sheet as a file's would be, after the user has made or changed it."""
    sheet = study.samples.assign(type=injection_types(study.samples))
    notes = list(study.reading.notes)
    levels = study.reading.first_levels | first_levels(sheet)
    sheet = sheet.astype(dict.fromkeys(sheet.select_dtypes("category"), object))
    for title in list(sheet):
        field = sample_field(str(title))
        if field in ("group", "batch", "order", "specimen") and field not in sheet:
            sheet[field] = sheet[title]
            levels |= {field: levels[title]} if title in levels else {}
    for field in (field for field in ("group", "batch") if field in sheet):
        cells = sheet[field].astype(object).copy()
        worded = cells.map(lambda cell: isinstance(cell, str)).to_numpy(bool)
        studied = sheet["type"][worded] == "sample"
        cells[worded] = read_labels(list(cells[worded]), field, list(studied), notes)
        sheet[field] = cells
    sheet = with_batch(sheet, notes)
    reading = replace(study.reading, notes=notes, first_levels=levels)
    return replace(study, samples=sheet, reading=reading)


def study_of(
    frame: pd.DataFrame,
    samples: Any,
    features: pd.DataFrame | None = None,
    failed_injections: str | None = None,
) -> Study:
    """A table in natural logs and its sheet, checked and in one order."""
    check_failed_injections(failed_injections)
    x = logged_values(frame)
    if np.isinf(x).any():
        raise InputError(
            f"{listing(frame.columns[np.isinf(x).any(axis=0)])} hold infinite values. Set zeros to "
            "NaN before taking logs."
        )
    if not isinstance(samples, pd.DataFrame):
        raise InputError(
            f"samples must be a DataFrame with a row per sample, not {type(samples).__name__}."
        )
    if "sample" in samples and not frame.index.isin(samples.index).all():
        samples = samples.set_index("sample")
    for what, index in (("The table", frame.index), ("The sample sheet", samples.index)):
        if not index.is_unique:
            raise InputError(
                f"{what} repeats {listing(index[index.duplicated()])}. Give each injection its own "
                "name."
            )
    if len(absent := frame.index.difference(samples.index)):
        raise InputError(
            f"The sample sheet has no row for {listing(absent)}. Index it by the table's sample "
            "names."
        )
    table = pd.DataFrame(x, frame.index, frame.columns)
    features = pd.DataFrame() if features is None else features
    study = Study(
        table,
        samples.loc[frame.index],
        features.reindex(frame.columns),
        pd.DataFrame(False, frame.index, frame.columns),
        Reading("The table", scale="log"),
    )
    return without_failed(with_tidy_sheet(study), failed_injections)
