"""Long tables, with a line per sample and feature: tidy ones, Skyline's and MultiQuant's."""

import re
import unicodedata

import numpy as np
import pandas as pd

from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.labels import folded
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.roles import MEASURES
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import body_rows, find_header
from metamend.readers.text.numbers import NUMBER, TEXT

_SAMPLE = re.compile(rf"(replicate|originalfile|sample)(name)?|{words.SAMPLE_ID.pattern}")
_FEATURE = re.compile(
    rf"(component|peptide|molecule|transition)(name|sequence|modifiedsequence)?|{words.FEATURE_ID.pattern}"
)
_TRANSITION = re.compile(
    r"(precursor|product)(mz|charge|adduct)|fragmention|isotopelabeltype|adduct|polarity|ionmode"
)
_VALUES = (*MEASURES, "value", "signal", "amount", "quantity", "measurement")
MOST_COLUMNS = 150
FILLED = 0.2
"""A long table is narrow, and lists at least this share of all pairs of sample and feature."""
MISSPELLED = 0.25
"""A slip of the keyboard has at most this many lines for each line of the usual spelling."""


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """Pivot the values. Columns that are fixed per feature or per sample describe those."""
    if (
        grid.shape[1] > MOST_COLUMNS
        or grid.shape[1] < 3
        or grid.shape[0] < 5
        or options.orientation
    ):
        return None
    header = find_header(grid)
    titles = grid.row(header)
    keys = [words.key(title) for title in titles]
    below = np.arange(header + 1, grid.shape[0])
    pair = _identifiers(grid, keys, below, options)
    if pair is None:
        return None
    rows = body_rows(grid, header)
    table = pd.DataFrame({j: grid.column(j, rows) for j in range(len(titles))})
    sample = _spelled_alike(grid, table[pair[0]], table[pair[1]])
    feature = _spelled_alike(grid, table[pair[1]], sample)
    for j in (j for j, key in enumerate(keys) if _TRANSITION.fullmatch(key)):
        if pd.concat([sample, feature], axis=1).duplicated().any():
            feature = feature.where(
                table[j].groupby(feature).transform("nunique") == 1, feature + " " + table[j]
            )
    turn = table.groupby([sample, feature]).cumcount()
    if turn.any():
        if (turn.groupby([sample, feature]).max().groupby(level=0).nunique() > 1).any():
            at = int(turn.to_numpy().astype(bool).argmax())
            raise InputError(
                f"{grid.place(rows[at])}: a long table, in which sample {sample[at]!r} has "
                f"{feature[at]!r} twice. Keep one line for each."
            )
        sample = sample.where(turn == 0, sample + " #" + (turn + 1).astype(str))
        grid.warnings.append(
            f"Injections that share a name were numbered: {listing(sample[turn > 0].unique())}. "
            "Give them names of their own."
        )
    (i, features) = pd.factorize(feature)
    (k, samples) = pd.factorize(sample)
    rest = [j for j in range(len(titles)) if j not in pair]
    of_feature = [j for j in rest if _is_fixed(table[j], i)]
    of_sample = [j for j in rest if j not in of_feature and _is_fixed(table[j], k)]
    value = _value_column(
        grid, titles, rows, [j for j in rest if j not in of_feature + of_sample], options
    )
    lines = np.full((len(features), len(samples)), -1)
    lines[i, k] = rows
    cells = np.full(lines.shape, "", object)
    cells[i, k] = table[value]
    about = {titles[j]: list(table[j].groupby(i).first()) for j in of_feature}
    for j in (j for j in rest if words.RT.fullmatch(keys[j]) and j not in of_feature + of_sample):
        times = pd.Series(grid.values[rows, j]).groupby(i).median()
        about[titles[j]] = [f"{time:.6g}".replace(".", grid.decimal) for time in times]
    columns = [[titles[pair[1]], *features], *([title, *cells] for title, cells in about.items())]
    wide = grid.rearranged([*columns, *([name, *cells[:, at]] for at, name in enumerate(samples))])
    grid.notes.append(
        f"A long table: {titles[value]!r} was laid out by {titles[pair[0]]!r} and "
        f"{titles[pair[1]]!r}."
    )
    layout = Layout(
        0,
        np.arange(1, len(features) + 1),
        dict(enumerate(samples, len(columns))),
        list(range(len(columns))),
        id_column=0,
    )
    layout.rt_unit = (
        "minutes" if {"componentname", "replicate", "replicatename"} & set(keys) else None
    )
    layout.sample_facts = {titles[j]: list(table[j].groupby(k).first()) for j in of_sample}
    layout.rearranged = wide
    layout.origin = (lines, np.full(lines.shape, value))
    return layout


def _is_fixed(cells: pd.Series, owners: Array) -> bool:
    """Whether each sample or feature has one label in this column, slips of spelling aside."""
    if (labels := cells.unique()).size > 2 * (owners.max() + 1):
        return False
    plain = cells.map(dict(zip(labels, map(folded, labels), strict=True)))
    return bool((plain.groupby(owners).nunique() == 1).all())


def _spelled_alike(grid: Grid, names: pd.Series, partners: pd.Series) -> pd.Series:
    """Join a name to one that differs in case or punctuation, if its lines complete that one's."""
    counts = names.value_counts()
    keys = counts.index.map(lambda name: words.key(unicodedata.normalize("NFKC", name)))
    for key in keys[keys.duplicated()].unique():
        usual, *others = spellings = counts.index[keys == key]
        lines = names.isin(spellings)
        if not key or partners[lines].duplicated().any():
            continue
        if counts[others].sum() <= MISSPELLED * counts[usual]:
            names = names.mask(lines, usual)
            grid.warnings.append(
                f"{listing(others)} was read as {usual!r}, whose lines it completes. Correct the "
                "file if they differ."
            )
    return names


def _identifiers(
    grid: Grid, keys: list[str], rows: Array, options: ReadOptions
) -> tuple[int, int] | None:
    """The sample and feature columns: both repeat, and together they nearly name the lines."""

    def titled(field: str, rule: re.Pattern[str]) -> list[int]:
        mapped = words.key(options.columns.get(field, ""))
        if mapped and mapped in keys:
            return [keys.index(mapped)]
        return [j for j, key in enumerate(keys) if rule.fullmatch(key)]

    samples = titled("sample", _SAMPLE)
    features = [j for j in titled("feature", _FEATURE) if j not in samples]
    if bool(samples) != bool(features) and _has_one_value(grid, keys, rows, options):
        # The other of the two may then have any title.
        worded = np.flatnonzero((grid.kind[rows] == TEXT).mean(axis=0) > 0.5).tolist()
        others = [j for j in worded if j not in samples + features]
        samples = samples or others
        features = features or others
    best = 0.0
    found = None
    for j in samples if features else ():
        for m in features:
            first = grid.column(j, rows)
            second = grid.column(m, rows)
            pairs = len(set(zip(first, second, strict=True)))
            sizes = (len(set(first)), len(set(second)))
            crossed = (
                min(sizes) > 1
                and max(sizes) <= pairs / 1.5
                and pairs >= FILLED * sizes[0] * sizes[1]
            )
            if crossed and pairs > best:
                best = pairs
                found = (j, m)
    return found


def _has_one_value(grid: Grid, keys: list[str], rows: Array, options: ReadOptions) -> bool:
    """Whether one column is titled as the values, and no second varies as a wide table's do."""
    titled = {*_VALUES, words.key(options.values or "value")} & set(keys)
    if not titled and len(keys) > 3:
        return False
    distinct = pd.DataFrame(grid.values[rows]).nunique()
    return bool((distinct > distinct.max() / 2).sum() == 1)


def _value_column(
    grid: Grid, titles: list[str], rows: Array, varying: list[int], options: ReadOptions
) -> int:
    numeric = [
        j
        for j in varying
        if (grid.kind[rows, j] == NUMBER).sum() > (grid.kind[rows, j] == TEXT).sum()
    ]
    if options.values in titles:
        return titles.index(options.values)
    known = sorted(
        (_VALUES.index(words.key(titles[j])), j) for j in numeric if words.key(titles[j]) in _VALUES
    )
    if options.values is None and (known or len(numeric) == 1):
        return known[0][1] if known else numeric[0]
    raise InputError(
        f"{grid.file}: a long table, with a line per sample and feature. Set `values` to the "
        "column of intensities: "
        f"{listing([titles[j] for j in numeric], 12) or 'none holds numbers'}."
    )
