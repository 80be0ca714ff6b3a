"""What is known of each feature, from the table's annotations and the feature sheet."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.readers import naming
from metamend.readers import vocabulary as words
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.sheets import Sheet, typed_column
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import NUMBER, TEXT
from metamend.study import Reading

BOUNDS = ("lower", "upper")
LONGEST_GRADIENT = 240
"""In minutes. Retention times beyond this can only be seconds."""


def describe_features(
    grid: Grid, layout: Layout, reading: Reading, options: ReadOptions, sheet: Sheet | None
) -> pd.DataFrame:
    """Return a row per feature under a name of its own, with m/z and retention time first."""
    titles = grid.row(layout.header)
    rows = layout.rows
    numeric = {
        titles[j]: grid.values[rows, j]
        for j in reversed(layout.annotations)
        if (grid.kind[rows, j] == NUMBER).sum() > (grid.kind[rows, j] == TEXT).sum()
    }
    numeric = dict(reversed(numeric.items()))
    for j in layout.annotations:
        unread = rows[grid.kind[rows, j] == TEXT]
        if len(unread) and any(
            rule.fullmatch(words.key(titles[j])) for rule in (words.MZ, words.RT)
        ):
            reading.warnings.append(
                f"{grid.place(unread[0], j)}: {grid.cell(unread[0], j)!r} is not a number, so "
                f"{titles[j]!r} is unknown for some features and the network lacks their edges. "
                "Write plain numbers, with the table's `decimal` mark."
            )
    id_column = layout.id_column if layout.id_column is not None else naming.id_column(grid, layout)
    layout.id_column = id_column = None if id_column == -1 else id_column
    if id_column is not None:
        ids = layout.feature_names or grid.column(id_column, rows)
        reading.id_header = titles[id_column]
    else:
        found = (_pick(numeric, rule) for rule in (words.MZ, words.RT))
        parts = [[f"{value:.10g}" for value in numeric[title]] for title in found if title]
        ids = ["_".join(part) for part in zip(*parts, strict=True)] or [""] * len(rows)
        reading.id_header = "feature"
        reading.notes.append("No column names the features, so names were made for them.")

    own: dict[str, object] = {}
    for j in layout.annotations:
        if j != id_column:
            title = titles[j] or f"column {j + 1}"
            while title in own or title in ("mz", "rt", "feature"):
                title += " (as read)"
            own[title] = typed_column(grid, j, rows)
            reading.headers[title] = titles[j]
    for title, cells in layout.feature_facts.items():
        own[title] = [cell or None for cell in cells]
        values = pd.to_numeric(pd.Series(cells), errors="coerce").to_numpy(dtype=float)
        if np.isfinite(values).any():
            numeric.setdefault(title, values)
    features = pd.DataFrame(own, index=_unique(ids, reading))
    if sheet is not None:
        numeric = {**numeric, **_join(features, sheet, options, reading)}
    mz, rt = _peaks(ids, numeric, layout, reading, options)
    features = features.drop(columns=["mz", "rt"], errors="ignore")
    features.insert(0, "mz", mz)
    features.insert(1, "rt", rt)
    return features


def _aligned(
    features: pd.DataFrame, sheet: Sheet, options: ReadOptions, reading: Reading
) -> tuple[int, Array]:
    """The sheet may name the features by any column of the table, and not only by their names."""
    mapped = options.columns.get("feature")
    try:
        return sheet.align(features.index, mapped, "feature", reading.file)
    except InputError:
        for title, column in [("position", [None] * len(features)), *features.items()]:
            cells = [
                f"{c:.15g}" if isinstance(c, float) else "" if c is None else str(c) for c in column
            ]
            with suppress(InputError):
                found = sheet.align(_unique(cells, Reading("")), mapped, "feature", reading.file)
                reading.notes.append(f"The feature sheet was matched by {title!r}.")
                return found
        raise


def _join(
    features: pd.DataFrame, sheet: Sheet, options: ReadOptions, reading: Reading
) -> dict[str, Array]:
    """Add the feature sheet's columns; return the numeric ones."""
    name_column, found = _aligned(features, sheet, options, reading)
    reading.notes += sheet.notes
    numeric = {}
    for j, title in enumerate(sheet.titles):
        if j != name_column and title:
            column = pd.Series(typed_column(sheet.grid, j, sheet.rows)).reindex(found)
            plain = {"lod": "upper", "loq": "upper"}.get(words.key(title), words.key(title))
            title = plain if plain in (*BOUNDS, "parent") else title
            features[title] = column.to_numpy()
            if pd.api.types.is_numeric_dtype(column):
                numeric[title] = column.to_numpy(dtype=float)
            elif title in BOUNDS and column.notna().any():
                raise InputError(f"{sheet.file}: column {title!r} holds text. Give numbers or Inf.")
    return numeric


def _unique(ids: list[str], reading: Reading) -> pd.Index:
    taken = set(ids)
    seen = set()
    renamed = []
    names = []
    for row, name in enumerate(ids, 1):
        new = name
        if not name or name in seen:
            new = f"{name or 'feature'} #{row}"
            while new in taken:
                new += "+"
            renamed.append(new)
        seen.add(name)
        names.append(new)
    if renamed and any(ids):
        reading.warnings.append(
            f"{len(renamed)} features have a repeated or empty name, and got their position added "
            f"({listing(renamed, 3)}). Give them names of their own to avoid that."
        )
    return pd.Index(names, name="feature")


def _pick(numeric: dict[str, Array], rule: re.Pattern[str]) -> str | None:
    """The column for m/z or retention time; a vague title counts only if there is no other."""
    titles = [title for title in numeric if rule.fullmatch(words.key(title))]
    # "rtmin" is the start of a peak where a "rtmax" stands beside it.
    if any(words.key(title) in ("rtmax", "timemax") for title in numeric):
        titles = [title for title in titles if words.key(title) not in ("rtmin", "timemin")]
    return min(titles, key=lambda title: words.key(title) in ("mass", "time"), default=None)


def _peaks(
    ids: list[str],
    numeric: dict[str, Array],
    layout: Layout,
    reading: Reading,
    options: ReadOptions,
) -> tuple[Array, Array]:
    """m/z, and retention time in seconds."""
    mz_title = _pick(numeric, words.MZ)
    rt_title = _pick(numeric, words.RT)
    mz = rt = np.full(len(ids), np.nan)
    if mz_title is None or rt_title is None:
        peaks = np.array([words.peak_in_name(name) or (np.nan, np.nan) for name in ids])
        if np.isfinite(peaks[:, 0]).mean() > 0.5:
            mz, rt = peaks.T
            reading.notes.append("m/z and retention time were taken from the feature names.")
    mz = numeric[mz_title] if mz_title else mz
    rt = numeric[rt_title] if rt_title else rt
    mz, rt = (np.where(np.isfinite(v) & (v >= 0), v, np.nan) for v in (mz, rt))
    reading.neutral_mass = options.mass == "neutral"
    if options.mass is None and words.key(mz_title or "") == "mass":
        reading.mass_guessed = True
        reading.warnings.append(
            f"{mz_title!r} may hold m/z or neutral masses. The network takes it as m/z, but no "
            "neutral mass is worked out from it. Set `mass` to mz or neutral."
        )
    if np.isnan(rt).all():
        return mz, rt
    stated = re.search(r"(min(s|utes?)?)$|(s|sec|seconds?)$", words.key(rt_title or ""))
    unit = (
        options.rt_unit
        or layout.true_rt_unit
        or (("minutes" if stated[1] else "seconds") if stated else layout.rt_unit)
    )
    if unit is None:
        unit = "minutes" if np.nanmax(rt) <= 60 else "seconds"
        (reading.notes if np.nanmax(rt) > LONGEST_GRADIENT else reading.warnings).append(
            f"Retention times run to {np.nanmax(rt):.4g} with no unit, and were read as {unit}. "
            "Set `rt_unit` to minutes or seconds."
        )
    return mz, rt * 60 if unit == "minutes" else rt
