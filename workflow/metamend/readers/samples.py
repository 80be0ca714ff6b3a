"""What is known of each injection, from the table's margins and the sample sheet."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from itertools import chain

import numpy as np
import pandas as pd

from metamend.errors import InputError, counted, listing
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.failures import FAILED
from metamend.readers.injection_types import EXCLUDED, TYPES, types_of
from metamend.readers.labels import (
    ABSENT,
    NOT_AVAILABLE,
    read_labels,
    used_as_labels,
    with_batch,
)
from metamend.readers.matching import without_polarity
from metamend.readers.records import ReadOptions
from metamend.readers.sheets import Sheet
from metamend.study import Reading


def describe_samples(
    names: pd.Index,
    headers: pd.Index,
    facts: dict[str, list[str]],
    first_levels: dict[str, str],
    sheet: Sheet | None,
    options: ReadOptions,
    reading: Reading,
) -> pd.DataFrame:
    """Return a row per injection, from what the table says and, above that, the sheet.

    Args:
        names: The injections.
        headers: Their titles in the file, which a sheet may use as their names.
        facts: What the table says of them, by title.
        first_levels: The first level of each of those that is a factor.
        sheet: The sample sheet.
        options: The settings.
        reading: It gets the notes, and the first levels under the columns' new titles.
    """
    columns = _by_field(facts)
    excluded = np.zeros(len(names), bool)
    for pattern in options.exclude:
        excluded |= matching(pattern, names)
    if sheet is not None:
        name_column, rows = _align(sheet, names, headers, excluded, options, reading)
        reading.notes += sheet.notes
        if sheet.ignored:
            reading.notes.append(
                f"The sheet lists {counted(len(sheet.ignored), 'sample')} that the table lacks: "
                f"{listing(sheet.ignored)}."
            )
        given = {
            title: [cells[i] if i >= 0 else "" for i in rows]
            for j, title in enumerate(sheet.titles)
            if j != name_column and title and any(cells := sheet.text(j))
        }
        columns.update(_by_field(given))
        for field, title in options.columns.items():
            if field in words.SAMPLE_FIELDS:
                cells = sheet.text(sheet.position(title, f"columns: {field}"))
                columns[field] = [cells[i] if i >= 0 else "" for i in rows]
    else:
        for field in options.columns.keys() & words.SAMPLE_FIELDS.keys():
            if options.columns[field] not in facts:
                raise InputError(
                    f"{reading.file}: no sample field {options.columns[field]!r} for `columns: "
                    f"{field}`. Give a sheet under `samples`, "
                    f"or choose from {listing(facts) or 'none'}."
                )
            columns[field] = facts[options.columns[field]]
    if "type" not in options.columns:
        _groups_out_of_types(columns, reading)
    stated = sheet is not None and ("type" in options.columns or "type" in _by_field(given))
    if not stated and {words.key(cell) for cell in columns.get("type", ())} <= {*TYPES["sample"]}:
        columns.pop("type", None)  # A vendor's default on every row says nothing.
    _pairs_out_of_labels(columns, reading)
    samples = pd.DataFrame(columns, index=names, dtype=object)
    for title in samples.columns.difference(["group", "batch", "specimen", "type"]):
        samples[title] = pd.Series(_covariate(columns[title], title, reading), names, object)
    samples["type"] = types_of(samples, sheet.file if sheet else reading.file, reading, stated)
    samples.loc[excluded, "type"] = EXCLUDED
    studied = list(samples["type"] == "sample")
    for field in (field for field in ("group", "batch", "specimen") if field in samples):
        samples[field] = pd.Series(
            read_labels(columns[field], field, studied, reading.notes), names, object
        )
    samples = with_batch(samples, reading.notes)
    if "group" in samples:
        samples["group"] = samples["group"].where(samples["type"] == "sample")
        labels = samples["group"].dropna()
        if len(labels) > 2 and labels.is_unique:
            samples["group (as read)"] = samples.pop("group")
            reading.warnings.append(
                f"Every sample has a group of its own ({listing(labels, 3)}), so the study was "
                "read without groups. Give them in a `group` column of the sample sheet."
            )
    for title in (title for title in first_levels if title in facts):
        # A factor may have become the group, under any title.
        factor = pd.Series(facts[title], names)
        for column, own in samples.items():
            if (own.dropna() == factor[own.notna()]).all():
                reading.first_levels[str(column)] = first_levels[title]
    return samples.astype("string").astype(object).where(samples.notna(), None)


def matching(pattern: object, names: Iterable[str]) -> Array:
    """Which injections fit a pattern such as S17 or test_*, in either ion mode."""
    spellings = [{words.match_key(name), words.match_key(without_polarity(name))} for name in names]
    meant = words.as_meant(words.match_key(str(pattern)), chain(*spellings))
    return np.array([any(fnmatchcase(one, meant) for one in own) for own in spellings], bool)


def _align(
    sheet: Sheet,
    names: pd.Index,
    headers: pd.Index,
    excluded: Array,
    options: ReadOptions,
    reading: Reading,
) -> tuple[int, Array]:
    """The sheet may use the table's own headers, and leave out what is no study sample."""
    mapped = options.columns.get("sample")
    optional = excluded | np.array([bool(words.injection_type(name)) for name in names])
    try:
        column, rows = sheet.align(names, mapped, "sample", reading.file, optional)
    except InputError:
        if not headers.is_unique or not any(
            headers.isin(sheet.text(j)).any() for j in sheet.name_columns(mapped, "sample")
        ):
            raise
        column, rows = sheet.align(headers, mapped, "sample", reading.file, optional)
    if len(unlisted := names[(rows < 0) & ~excluded]):
        reading.notes.append(f"The sheet does not list the QCs or blanks {listing(unlisted)}.")
    return column, rows


def _covariate(cells: list[str], title: str, reading: Reading) -> list[str | None]:
    """A column with None for its missing values, and decimal points for decimal commas."""
    named = set[str]()
    if any(re.search(r"[^\d.,-]", cell) for cell in cells if cell.casefold() not in ABSENT):
        named = used_as_labels(cells, [True] * len(cells))
    named = {cell for cell in named if cell.casefold() not in NOT_AVAILABLE}
    given = [cell if cell in named or cell.casefold() not in ABSENT else None for cell in cells]
    if words_used := sorted(
        {cell for cell, kept in zip(cells, given, strict=True) if cell and not kept}
    ):
        reading.notes.append(f"In {title!r}, {listing(words_used)} were read as missing values.")
    known = [cell for cell in given if cell]
    numbers = all(re.fullmatch(r"-?\d+(,\d+)?", cell) for cell in known)
    if numbers and any(re.search(r",(\d{1,2}|\d{4,})$|^-?0,", cell) for cell in known):
        reading.notes.append(f"{title!r} was read as numbers with a decimal comma.")
        return [cell and cell.replace(",", ".") for cell in given]
    return given


def _pairs_out_of_labels(columns: dict[str, list[str]], reading: Reading) -> None:
    """MetaboAnalyst labels the two samples of a pair -1 and 1, -2 and 2, and so on."""
    labels = columns.get("group", [])
    pairs = {f"{sign}{number + 1}" for number in range(len(labels) // 2) for sign in ("", "-")}
    if len(labels) == len(pairs) >= 4 and set(labels) == pairs and "subject" not in columns:
        columns["group"] = ["negative" if label[0] == "-" else "positive" for label in labels]
        columns["subject"] = [label.lstrip("-") for label in labels]
        reading.notes.append(
            "The labels -1, 1, -2, 2 and so on were read as pairs: the sign is the group, and the "
            "number the subject."
        )


def _groups_out_of_types(columns: dict[str, list[str]], reading: Reading) -> None:
    """A Type column that never says "sample" holds groups, and perhaps QCs and blanks."""
    cells = columns.get("type", [])
    keys = {words.key(cell) for cell in cells if not words.injection_type(cell)} - {
        "",
        "na",
        "nan",
        "null",
    }
    if (
        keys
        and not keys & {*TYPES["sample"]}
        and keys - {*TYPES["qc"], *TYPES["calibrator"], *TYPES[EXCLUDED], *TYPES[FAILED]}
    ):
        title = "Type" if "group" in columns else "group"
        columns[title] = cells
        columns["type"] = [words.injection_type(cell) or "" for cell in cells]
        if columns["group"] != cells or title == "group":
            fate = (
                "was taken as the group"
                if title == "group"
                else "was kept as a covariate. Set `columns: {group: Type}` to compare by it"
            )
            reading.warnings.append(
                f"The type column holds labels such as {max(cells)!r}, and {fate}."
            )


def _by_field(facts: dict[str, list[str]]) -> dict[str, list[str]]:
    """Rename the first column for each known field; a column of that very name goes first."""
    found: dict[str, list[str]] = {}
    for title in sorted(facts, key=lambda title: words.key(title) not in words.SAMPLE_FIELDS):
        field = words.sample_field(title)
        found[field if field and field not in found else title] = facts[title]
    return found
