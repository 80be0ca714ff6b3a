"""Sample sheets and feature sheets, and the labels they give."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from metamend.errors import InputError, counted, listing
from metamend.readers import vocabulary as words
from metamend.readers.study import ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import body_rows, find_header
from metamend.readers.text.numbers import EMPTY, GAP, NUMBER
from metamend.readers.text.source import load_grid
from metamend.readers.vocabulary import match_key
from metamend.study import Reading

_TYPES = {
    "sample": ("", "sample", "samples", "study", "studysample", "subject", "unknown", "biological"),
    "qc": ("reference", "ltr", "sst"),
    "calibrator": ("calibrator", "standard", "std", "calibration", "cal"),
}
_ISA_TERMS = ("termsourceref", "termaccessionnumber", "protocolref", "unit")


def typed_column(grid: Grid, j: int, rows: np.ndarray) -> list[object] | np.ndarray:
    """Numbers if the whole column is numeric, else text; codes with leading zeros stay text."""
    kinds, text = grid.kind[rows, j], grid.column(j, rows)
    numeric = np.isin(kinds, (EMPTY, GAP, NUMBER)).all() and (kinds == NUMBER).any()
    if numeric and not any(re.fullmatch(r"0\d+|\d{16,}", cell) for cell in text):
        values = grid.values[rows, j]
        whole = np.isfinite(values).all() and all(cell.isdigit() for cell in text)
        return values.astype(np.int64) if whole else values
    return [cell or None for cell in text]


def _from_isa(titles: list[str]) -> list[str]:
    """ISA-Tab repeats its ontology columns, and wraps titles. Its first factor is the group."""
    plain: list[str] = []
    for title in titles:
        wrapped = re.fullmatch(
            r"(?i)(factor value|characteristics|parameter value|comment) ?\[(.+)\]", title
        )
        name = wrapped[2].strip() if wrapped else title
        if (
            wrapped
            and wrapped[1].lower() == "factor value"
            and "group" not in plain
            and not words.sample_field(name)
        ):
            name = "group"
        elif words.sample_field(name) == "type":
            name = f"ISA {name}"
        plain.append("" if name in plain or words.key(name) in _ISA_TERMS else name)
    return plain


class Sheet:
    """A small table of text with one row per sample or feature."""

    def __init__(self, path: str | Path, options: ReadOptions) -> None:
        # The table's separator and worksheet say nothing about a sheet's.
        self.grid = load_grid(path, ReadOptions(decimal=options.decimal))
        header = find_header(self.grid)
        self.file, self.rows = str(path), body_rows(self.grid, header)
        self.titles = self.grid.row(header)
        self.ignored: list[str] = []
        if any(re.match(r"(?i)(factor value|characteristics) ?\[", title) for title in self.titles):
            self.titles = _from_isa(self.titles)
        repeated = {t for t in self.titles if t and self.titles.count(t) > 1}
        if repeated:
            raise InputError(
                f"{self.grid.place(header)}: column {listing(repeated)} twice. Keep one."
            )

    def position(self, title: str, setting: str) -> int:
        """The column with this title, whatever its case."""
        keys = [words.key(t) for t in self.titles]
        if words.key(title) not in keys:
            raise InputError(
                f"{self.file}: no column {title!r}. "
                f"Set `{setting}` to one of {listing(self.titles, 12)}."
            )
        return self.titles.index(title) if title in self.titles else keys.index(words.key(title))

    def text(self, j: int) -> list[str]:
        """A column's cells."""
        return self.grid.column(j, self.rows)

    def name_columns(self, mapped: str | None, kind: str) -> list[int]:
        """The columns that may name the rows, likeliest first."""
        if mapped:
            return [self.position(mapped, f"columns: {kind}")]
        keys = [words.key(title) for title in self.titles]
        own = [j for j, k in enumerate(keys) if k in (kind, f"{kind}name", f"{kind}id")]
        rule = words.SAMPLE_ID if kind == "sample" else words.FEATURE_ID
        likely = [j for j, k in enumerate(keys) if rule.fullmatch(k) or k in ("name", "id")]
        return list(dict.fromkeys(own + likely)) or [0]

    def align(
        self, names: pd.Index, mapped: str | None, kind: str, table: str
    ) -> tuple[int, np.ndarray]:
        """The naming column, and for each of `names` its row of the sheet or -1."""
        keys = [match_key(name) for name in names]
        j = max(
            self.name_columns(mapped, kind),
            key=lambda j: len(set(keys) & set(map(match_key, self.text(j)))),
        )
        own = self.text(j)
        if len(set(keys)) < len(keys):  # Names that differ only in case must match exactly.
            keys, mine = list(names), pd.Index(own)
        else:
            mine = pd.Index([match_key(name) for name in own])
        if mine.has_duplicates:
            at = int(mine.duplicated().argmax())
            raise InputError(
                f"{self.grid.place(self.rows[at])}: {kind} {own[at]!r} is listed twice. "
                "Keep one row."
            )
        found = mine.get_indexer(keys)
        strangers = [own[i] for i in np.setdiff1d(np.arange(len(own)), found)]
        unlisted = list(names[found < 0]) if kind == "sample" else []
        if strangers and kind == "sample" and not unlisted:
            self.ignored, strangers = strangers, []
        problems = [f"{listing(strangers)} not in the table"] * bool(strangers)
        problems += [f"{listing(unlisted)} not in the sheet"] * bool(unlisted)
        if problems:
            extra = " List a column that is no injection under `annotations`." if unlisted else ""
            raise InputError(
                f"{self.file}: column {self.titles[j]!r} does not match {table}: "
                f"{'; '.join(problems)}. "
                f"Make the names agree, or name the right column under `columns: {kind}`.{extra}"
            )
        return j, found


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
    samples = pd.DataFrame(columns, index=names, dtype=object)
    for field in {"group", "batch", "specimen"} & set(samples):
        samples[field] = _labels(columns[field], field, reading)
    samples["type"] = _types(samples, sheet.file if sheet else reading.file, reading)
    if "group" in samples:
        samples["group"] = samples["group"].where(samples["type"] == "sample")
    return samples.astype("string").astype(object).where(samples.notna(), None)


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
        absent = folded in ("", "na", "n/a", "nan", "null", "#n/a", "-")
        label = None if absent else cell if field == "specimen" else first.setdefault(folded, cell)
        note = f"The {field} {cell!r} was read as {label!r}."
        if label not in (None, cell) and note not in reading.notes:
            reading.notes.append(note)
        labels.append(label)
    return labels


def _types(samples: pd.DataFrame, file: str, reading: Reading) -> list[str]:
    stated = samples["type"] if "type" in samples else pd.Series("", index=samples.index)
    groups = samples.get("group", stated)
    types, inferred = [], []
    for name, cell, group in zip(samples.index, stated, groups, strict=True):
        plain = words.key(cell) if words.key(cell) not in ("na", "nan", "null") else ""
        kind = words.injection_type(cell) or next((k for k in _TYPES if plain in _TYPES[k]), None)
        if kind is None:
            raise InputError(
                f"{file}: sample {name!r} has the type {cell!r}. Use sample, qc or blank; if that "
                "column holds groups, call it group."
            )
        label = group if isinstance(group, str) else ""
        if not plain and (marked := words.injection_type(label) or words.injection_type(name)):
            kind = marked
            inferred.append(name)
        types.append(kind)
    if inferred:
        reading.warnings.append(
            f"Taken for a QC or blank by name or label: {counted(len(inferred), 'injection')} "
            f"({listing(inferred, 3)}). A `type` column in the sample sheet settles it."
        )
    return types
