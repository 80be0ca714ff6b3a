"""What is known of each injection, from the table's margins and the sample sheet."""

import re
import unicodedata
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from metamend.errors import InputError, counted, listing
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.matching import without_polarity
from metamend.readers.records import ReadOptions
from metamend.readers.sheets import Sheet
from metamend.study import Reading

EXCLUDED = "exclude"
_TYPES = {
    "sample": ("", "sample", "samples", "study", "studysample", "subject", "unknown", "biological"),
    "qc": ("reference", "ltr", "sst"),
    "calibrator": ("calibrator", "standard", "std", "calibration", "cal", "validate"),
    EXCLUDED: ("exclude", "excluded"),
}
_ONLY_A_MARK = re.compile(r"(pool(ed)?|qc|sample)*(qc|pool(ed)?|blank|qualitycontrol)[a-z]?\d*")
_ABSENT = ("", "na", "n/a", "nan", "null", "#n/a", "-")


def describe_samples(
    names: pd.Index,
    headers: pd.Index,
    facts: dict[str, list[str]],
    sheet: Sheet | None,
    options: ReadOptions,
    reading: Reading,
) -> pd.DataFrame:
    """One row per injection, from what the table says and, above that, the sheet."""
    columns = _by_field(facts)
    excluded = np.array([bool(matching(options.exclude, name)) for name in names])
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
    if not stated and {words.key(cell) for cell in columns.get("type", ())} <= {*_TYPES["sample"]}:
        columns.pop("type", None)  # A vendor's default on every row says nothing.
    _pairs_out_of_labels(columns, reading)
    samples = pd.DataFrame(columns, index=names, dtype=object)
    for title in samples.columns.difference(["group", "batch", "specimen", "type"]):
        samples[title] = pd.Series(_covariate(columns[title], title, reading), names, object)
    for field in {"group", "batch", "specimen"} & set(samples):
        samples[field] = _labels(columns[field], field, reading)
    samples["type"] = _types(samples, sheet.file if sheet else reading.file, reading, stated)
    samples.loc[excluded, "type"] = EXCLUDED
    if "group" in samples:
        samples["group"] = samples["group"].where(samples["type"] == "sample")
        labels = samples["group"].dropna()
        if len(labels) > 2 and labels.is_unique:
            samples["group (as read)"] = samples.pop("group")
            reading.warnings.append(
                f"Every sample has a group of its own ({listing(labels, 3)}), so the study was "
                "read without groups. Give them in a `group` column of the sample sheet."
            )
    return samples.astype("string").astype(object).where(samples.notna(), None)


def matching(patterns: Sequence[str], name: str) -> set[str]:
    """The patterns, such as S17 or test_*, that fit an injection in either ion mode."""
    spellings = {words.match_key(spelled) for spelled in (name, without_polarity(name))}
    return {
        pattern
        for pattern in map(str, patterns)
        for plain in [words.match_key(pattern)]
        if plain in spellings or any(fnmatchcase(spelled, plain) for spelled in spellings)
    }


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
    given = [None if cell.casefold() in _ABSENT else cell for cell in cells]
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
        reading.warnings.append(
            "The labels -1, 1, -2, 2 and so on were read as pairs: the sign is the group, and the "
            "number the subject. Set `design` to ~ group + subject for a paired test."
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
        and not keys & {*_TYPES["sample"]}
        and keys - {*_TYPES["qc"], *_TYPES["calibrator"], *_TYPES[EXCLUDED]}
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


def _labels(cells: list[str], field: str, reading: Reading) -> list[str | None]:
    """Labels with blanks as None. Groups and batches that differ only in case are one."""
    first: dict[str, str] = {}
    labels: list[str | None] = []
    for cell in cells:
        folded = " ".join(unicodedata.normalize("NFKC", cell).casefold().split()).rstrip(".")
        absent = folded in _ABSENT
        label = None if absent else cell if field == "specimen" else first.setdefault(folded, cell)
        note = f"The {field} {cell!r} was read as {label!r}."
        if label not in (None, cell) and note not in reading.notes:
            reading.notes.append(note)
        labels.append(label)
    return labels


def _marks_in_facts(samples: pd.DataFrame) -> list[str | None]:
    """qc or blank, where any other fact says just that of a minority, as a sample number may."""
    marks: list[str | None] = [None] * len(samples)
    for _, cells in samples.drop(columns=["type", "group"], errors="ignore").items():
        kinds = {
            cell: words.injection_type(cell)
            for cell in cells.dropna().unique()
            if _ONLY_A_MARK.fullmatch(words.key(cell))
        }
        if cells.isin(list(kinds)).mean() <= 0.5:
            marks = [mark or kinds.get(cell) for mark, cell in zip(marks, cells, strict=True)]
    return marks


def _types(samples: pd.DataFrame, file: str, reading: Reading, by_user: bool) -> list[str]:
    """Vendors write Sample on every row, so a name outweighs that. A sheet is believed."""
    stated = samples["type"] if "type" in samples else pd.Series("", index=samples.index)
    groups = samples.get("group", stated)
    types = []
    inferred = []
    doubted = []
    marked_kinds = {words.injection_type(cell) for cell in stated}
    by_fact = _marks_in_facts(samples)
    for name, cell, group, fact in zip(samples.index, stated, groups, by_fact, strict=True):
        plain = words.key(cell) if words.key(cell) not in ("na", "nan", "null") else ""
        kind = words.injection_type(cell) or next((k for k in _TYPES if plain in _TYPES[k]), None)
        if kind is None:
            raise InputError(
                f"{file}: sample {name!r} has the type {cell!r}. Use sample, qc, blank or exclude. "
                "If that column holds groups, call it group."
            )
        label = group if isinstance(group, str) else ""
        marked = words.injection_type(label) or words.injection_type(name) or fact
        if marked and (
            not plain or (kind == "sample" and not by_user and marked not in marked_kinds)
        ):
            kind = marked
            inferred.append(name)
        elif marked and kind == "sample":
            doubted.append(name)
        types.append(kind)
    if validating := [n for n, cell in stated.items() if words.key(cell) == "validate"]:
        reading.notes.append(
            f"{listing(validating)} are typed as validate, and were set aside like calibrators."
        )
    if doubted:
        reading.warnings.append(
            f"{listing(doubted)} look like QCs or blanks by name or label, but are typed as "
            "samples, and were read so. To change that, correct their `type` in the sample sheet."
        )
    if inferred:
        reading.warnings.append(
            f"Taken for a QC or blank by name or label: {counted(len(inferred), 'injection')} "
            f"({listing(inferred, 3)}). A `type` column in the sample sheet settles it."
        )
    return types
