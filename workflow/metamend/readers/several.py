"""Several tables as one study, such as a positive and a negative run of the same samples."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import ConfigError, InputError, counted, listing, unknown
from metamend.notes import about_table
from metamend.readers.matching import match_names, without_polarity
from metamend.readers.truth import agree
from metamend.study import CELL_TABLES, PER_TABLE, SOURCE_MODE, SOURCE_TABLE, Reading, Study

ION_MODES = ("positive", "negative")


def own_settings(entry: Any) -> dict[str, Any]:
    """An entry of a list of tables as a mapping, with its file under `table`."""
    own = dict(entry) if isinstance(entry, Mapping) else {"table": entry}
    if "table" not in own:
        raise ConfigError(
            "table: an entry names no file. Write {table: neg.csv, ion_mode: negative}."
        )
    if own.get("ion_mode") not in (None, *ION_MODES):
        raise ConfigError(unknown("ion_mode", own["ion_mode"], ION_MODES))
    return own


def join_tables(tables: list[Study], modes: list[str | None]) -> tuple[Study, list[Study]]:
    """The study, and each table under the study's names for its samples and features."""
    if len(tables) == 1 and modes[0] is None:
        return tables[0], tables
    labels = _labels(tables)
    for pair in combinations(tables, 2):
        _check_distinct(*pair)
    notes = list[str]()
    if len({table.reading.scale for table in tables}) > 1:
        scales = ", ".join(f"{table.reading.file} as {table.reading.scale}" for table in tables)
        raise InputError(f"The tables were read on different scales: {scales}. Set `scale`.")
    if len({table.reading.reopened for table in tables if len(table.truth)}) > 1:
        raise ConfigError("`rescued: reopen` must hold for all tables with a truth, or for none.")
    shared = Counter(name for table in tables for name in table.features.index)
    parts = []
    for table, label, mode, names in zip(
        tables, labels, modes, _sample_names(tables, notes), strict=True
    ):
        own = [name if shared[name] == 1 else f"{name} [{label}]" for name in table.features.index]
        axes = {"index": pd.Index(names, name="sample"), "columns": pd.Index(own, name="feature")}
        cells = {
            key: pd.DataFrame(frame.to_numpy(), **axes)
            for key in CELL_TABLES
            if len(frame := getattr(table, key))
        }
        features = table.features.set_axis(axes["columns"]).assign(
            **{SOURCE_TABLE: label, SOURCE_MODE: mode}
        )
        parts.append(
            replace(
                table, samples=table.samples.set_axis(axes["index"]), features=features, **cells
            )
        )
    samples = _sheet(parts, labels)
    features = pd.concat([part.features for part in parts])
    for title in features.columns[features.dtypes == "object"]:  # Numbers in one, text in another.
        features[title] = features[title].map(str, na_action="ignore")
    joined = {}
    for key in (key for key in CELL_TABLES if any(len(getattr(part, key)) for part in parts)):
        frame = pd.concat([getattr(part, key) for part in parts], axis=1)
        frame = frame.reindex(index=samples.index, columns=features.index)
        joined[key] = frame.eq(True) if key in ("below_limit", "rescued") else frame
    for part, label in zip(parts, labels, strict=True):
        if len(lacking := samples.index.difference(part.samples.index)):
            notes.append(
                f"{label} lacks {counted(len(lacking), 'injection')}, which stay empty "
                f"there: {listing(lacking)}."
            )
    reading = _reading(parts, labels, notes)
    return Study(samples=samples, features=features, reading=reading, **joined), parts


def _labels(tables: list[Study]) -> list[str]:
    names = [Path(table.reading.file).name for table in tables]
    places = [
        (Path(t.reading.file).resolve(), t.reading.container, t.reading.settings) for t in tables
    ]
    if len(set(places)) < len(places):
        raise InputError(
            f"{Counter(places).most_common(1)[0][0][0]} is listed twice. Keep one entry."
        )
    return [name if names.count(name) == 1 else f"{k}_{name}" for k, name in enumerate(names, 1)]


def _check_distinct(one: Study, other: Study) -> None:
    """Refuse two exports of one study, such as those before and after gap filling."""
    features = one.features.index.intersection(other.features.index)
    if len(features) <= min(len(one.features), len(other.features)) / 2:
        return
    rows = match_names(list(one.samples.index), list(other.samples.index))[0]
    ours = one.intensities[features].to_numpy()[rows >= 0]
    theirs = other.intensities[features].to_numpy()[rows[rows >= 0]]
    both = ~np.isnan(ours + theirs)
    if both.any() and agree(ours[both], theirs[both]).mean() > 0.5:
        fuller, sparser = sorted((one, other), key=lambda table: -table.intensities.count().sum())
        raise InputError(
            f"{one.reading.file} and {other.reading.file} have the same features with the same "
            f"values, so they are one study. Give only {sparser.reading.file} as the table. If "
            f"{fuller.reading.file} is its export after gap filling, give that as its `truth`, or "
            "after --truth."
        )


def _sample_names(tables: list[Study], notes: list[str]) -> list[list[str]]:
    """Each table's injections under the names that the study uses."""
    known = list(tables[0].samples.index)
    positions = [range(len(tables[0].samples))]
    any_loose = False
    for table in tables[1:]:
        own = list(table.samples.index)
        found, loose = match_names(own, known)
        if (found < 0).all():
            raise InputError(
                f"{table.reading.file} shares no sample with {tables[0].reading.file}: it has "
                f"{listing(own, 3)}, against {listing(known, 3)}. Set `sample_names` to a row that "
                "they share, or make them two datasets."
            )
        if loose:
            at = int((found >= 0).argmax())
            notes.append(
                f"Samples were matched across tables loosely, as {own[at]!r} with "
                f"{known[found[at]]!r}."
            )
        any_loose |= loose
        for at in (found < 0).nonzero()[0].tolist():
            found[at] = len(known)
            known.append(own[at])
        positions.append(found.tolist())
    plain = [without_polarity(name) for name in known]
    known = plain if any_loose and len(set(plain)) == len(plain) else known
    return [[known[at] for at in own] for own in positions]


def _sheet(parts: list[Study], labels: list[str]) -> pd.DataFrame:
    """One row per sample. The tables must agree on what a sample is, but not on their runs."""
    stacked = pd.concat([part.samples for part in parts])
    by_sample = stacked.groupby(level=0, sort=False)
    samples = by_sample.first()
    differing = by_sample.nunique() > 1
    for field in (field for field in ("group", "type", "specimen") if field in differing):
        if differing[field].any():
            raise InputError(
                f"The tables {listing(labels)} disagree on the {field} of "
                f"{listing(differing.index[differing[field]])}. Give one sample sheet for all."
            )
    for field in (field for field in PER_TABLE if field in samples):
        if differing[field].any() or not all(field in part.samples for part in parts):
            for part, label in zip(parts, labels, strict=True):
                samples[f"{field} [{label}]"] = part.samples.get(field)
    return samples.astype(object).where(samples.notna(), None).rename_axis("sample")


def _reading(parts: list[Study], labels: list[str], notes: list[str]) -> Reading:
    readings = dict(zip(labels, (part.reading for part in parts), strict=True))
    first = parts[0].reading

    def each(kind: str) -> list[str]:
        return [
            about_table(label, line)
            for label, own in readings.items()
            for line in getattr(own, kind)
        ]

    headers = {name: title for own in readings.values() for name, title in own.headers.items()}
    return replace(
        first,
        file=", ".join(own.file for own in readings.values()),
        format=", ".join(dict.fromkeys(own.format for own in readings.values())),
        headers=headers | {SOURCE_TABLE: SOURCE_TABLE},
        neutral_mass=all(own.neutral_mass for own in readings.values()),
        notes=notes + each("notes"),
        warnings=each("warnings"),
        scale_guessed=any(own.scale_guessed for own in readings.values()),
        reopened=any(part.reading.reopened for part in parts if len(part.truth)),
        mass_guessed=any(own.mass_guessed for own in readings.values()),
        tables={label: [own.corner, own.settings] for label, own in readings.items()},
    )
