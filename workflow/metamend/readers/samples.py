"""What is known of each injection, from the table's margins and the sample sheet."""

import re
import unicodedata

import pandas as pd

from metamend.errors import InputError, counted, listing
from metamend.readers import vocabulary as words
from metamend.readers.sheets import Sheet
from metamend.readers.study import ReadOptions
from metamend.study import Reading

_TYPES = {
    "sample": ("", "sample", "samples", "study", "studysample", "subject", "unknown", "biological"),
    "qc": ("reference", "ltr", "sst"),
    "calibrator": ("calibrator", "standard", "std", "calibration", "cal"),
}
_ABSENT = ("", "na", "n/a", "nan", "null", "#n/a", "-")


def describe_samples(
    names: pd.Index,
    facts: dict[str, list[str]],
    sheet: Sheet | None,
    options: ReadOptions,
    reading: Reading,
) -> pd.DataFrame:
    """One row per injection, from what the table says and, above that, the sheet."""
    columns = _by_field(facts)
    if sheet is not None:
        name_column, rows = sheet.align(
            names, options.columns.get("sample"), "sample", reading.file
        )
        reading.notes += sheet.notes
        if sheet.ignored:
            reading.notes.append(
                f"The sheet lists {counted(len(sheet.ignored), 'sample')} that the table lacks: "
                f"{listing(sheet.ignored)}."
            )
        given = {
            title: [cells[i] for i in rows]
            for j, title in enumerate(sheet.titles)
            if j != name_column and title and any(cells := sheet.text(j))
        }
        columns.update(_by_field(given))
        for field, title in options.columns.items():
            if field in words.SAMPLE_FIELDS:
                cells = sheet.text(sheet.position(title, f"columns: {field}"))
                columns[field] = [cells[i] for i in rows]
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
    if "group" in samples:
        samples["group"] = samples["group"].where(samples["type"] == "sample")
    return samples.astype("string").astype(object).where(samples.notna(), None)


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
    if keys and not keys & {*_TYPES["sample"]} and keys - {*_TYPES["qc"], *_TYPES["calibrator"]}:
        title = "Type" if "group" in columns else "group"
        columns[title], columns["type"] = (
            cells,
            [words.injection_type(cell) or "" for cell in cells],
        )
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


def _types(samples: pd.DataFrame, file: str, reading: Reading, by_user: bool) -> list[str]:
    """Vendors write Sample on every row, so a name outweighs that. A sheet is believed."""
    stated = samples["type"] if "type" in samples else pd.Series("", index=samples.index)
    groups = samples.get("group", stated)
    types, inferred, doubted = [], [], []
    marked_kinds = {words.injection_type(cell) for cell in stated}
    for name, cell, group in zip(samples.index, stated, groups, strict=True):
        plain = words.key(cell) if words.key(cell) not in ("na", "nan", "null") else ""
        kind = words.injection_type(cell) or next((k for k in _TYPES if plain in _TYPES[k]), None)
        if kind is None:
            raise InputError(
                f"{file}: sample {name!r} has the type {cell!r}. Use sample, qc or blank; if that "
                "column holds groups, call it group."
            )
        label = group if isinstance(group, str) else ""
        marked = words.injection_type(label) or words.injection_type(name)
        if marked and (
            not plain or (kind == "sample" and not by_user and marked not in marked_kinds)
        ):
            kind = marked
            inferred.append(name)
        elif marked and kind == "sample":
            doubted.append(name)
        types.append(kind)
    if doubted:
        reading.warnings.append(
            f"{listing(doubted)} look like QCs or blanks by name, but are typed as samples, and "
            "were read so. If they are not, correct their `type` in the sample sheet."
        )
    if inferred:
        reading.warnings.append(
            f"Taken for a QC or blank by name or label: {counted(len(inferred), 'injection')} "
            f"({listing(inferred, 3)}). A `type` column in the sample sheet settles it."
        )
    return types
