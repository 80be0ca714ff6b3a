"""Sample sheets and feature sheets: where their header is, and which row is whose."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from metamend.errors import InputError, listing
from metamend.readers import vocabulary as words
from metamend.readers.matching import match_names
from metamend.readers.records import ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.header import body_rows, find_header
from metamend.readers.text.numbers import EMPTY, MISSING, NUMBER, TEXT
from metamend.readers.text.source import load_grid
from metamend.readers.vocabulary import match_key

TITLE_ROWS = 30
_ROW_NAMES = ("", "x", "unnamed0", "index", "rowname", "rownames", "obsnames", "varnames")
_NUMBERED = re.compile(r" #\d+$")
_ISA_TERMS = ("termsourceref", "termaccessionnumber", "protocolref", "unit")


def typed_column(grid: Grid, j: int, rows: np.ndarray) -> list[object] | np.ndarray:
    """Numbers if the whole column is numeric, else text; codes with leading zeros stay text."""
    kinds = grid.kind[rows, j]
    text = grid.column(j, rows)
    numeric = np.isin(kinds, (EMPTY, MISSING, NUMBER)).all() and (kinds == NUMBER).any()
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


def _titles(cells: list[str]) -> int:
    """How many of these cells read like the titles of a sheet. A title occurs once."""
    rules = (words.SAMPLE_ID, words.FEATURE_ID, words.COVARIATE, *words.SAMPLE_FIELDS.values())
    keys = Counter(map(words.key, cells))
    return sum(n == 1 and any(rule.fullmatch(key) for rule in rules) for key, n in keys.items())


def _header(grid: Grid) -> int:
    """The row with the most titles. A sheet is all text, so a title line looks like any other."""
    usual = find_header(grid)
    counts = []
    for i in range(min(grid.shape[0] - 1, TITLE_ROWS)):
        cells = enumerate(grid.row(i))
        counts.append(
            _titles(
                [cell for j, cell in cells if j > TITLE_ROWS or grid.column(j).count(cell) == 1]
            )
        )
    return int(np.argmax(counts)) if max(counts) > (counts + [0] * usual)[usual] else usual


class Sheet:
    """A small table of text with one row per sample or feature."""

    def __init__(self, path: str | Path, options: ReadOptions) -> None:
        # The table's separator and worksheet say nothing about a sheet's.
        self.grid = load_grid(path, ReadOptions(decimal=options.decimal))
        self.file = str(path)
        self.notes = list[str]()
        header = _header(self.grid)
        if _titles(self.grid.column(0)[header:]) > max(_titles(self.grid.row(header)), 1):
            self.rows = np.arange(1, self.grid.shape[1])
            self.grid = self.grid.flipped()
            self.notes.append(f"{path} has a column per sample, and was read so.")
            self.titles = [""] * header + self.grid.row(0)[header:]
        else:
            self.rows = body_rows(self.grid, header)
            self.titles = self.grid.row(header)
        self.ignored: list[str] = []
        if any(re.match(r"(?i)(factor value|characteristics) ?\[", title) for title in self.titles):
            self.titles = _from_isa(self.titles)
        repeated = {t for t in self.titles if t and self.titles.count(t) > 1}
        if repeated:
            raise InputError(f"{self.file}: column {listing(repeated)} twice. Keep one.")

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
        # R and pandas write the row names first, without a title.
        worded = (self.grid.kind[self.rows, 0] == TEXT).any()
        row_names = [0] if keys[0] in _ROW_NAMES and worded else []
        return list(dict.fromkeys(own + row_names + likely)) or [0]

    def _numbered_as(self, names: pd.Index, unnumbered: list[str], j: int) -> list[str]:
        """The sheet's names, with those that the table repeats numbered as the table's were.

        A name that is listed as often as the table has it is matched in order. One that is listed
        once gives its row to all.
        """
        own = self.text(j)
        namesakes = defaultdict(list)
        for name, plain in zip(names, unnumbered, strict=True):
            if name != plain and name not in own and plain not in names:
                namesakes[plain].append(name)
        listed = Counter(own)
        taken = Counter[str]()
        rows = []
        found = []
        for row, name in zip(self.rows, own, strict=True):
            numbered = [name]
            if listed[name] == 1 and namesakes[name]:
                numbered = namesakes[name]
                self.notes.append(f"The {len(numbered)} injections called {name!r} share its row.")
            elif listed[name] == len(namesakes[name]):
                numbered = [namesakes[name][taken[name]]]
                taken[name] += 1
            rows += [row] * len(numbered)
            found += numbered
        self.rows = np.array(rows, int)
        return found

    def align(
        self,
        names: pd.Index,
        mapped: str | None,
        kind: str,
        table: str,
        optional: np.ndarray | None = None,
    ) -> tuple[int, np.ndarray]:
        """The naming column, and for each of `names` its row of the sheet or -1.

        Every sample must be listed, but for the `optional` ones.
        """

        def matched(j: int) -> int:
            return int((match_names(distinct, list(dict.fromkeys(self.text(j))))[0] >= 0).sum())

        unnumbered = [_NUMBERED.sub("", name) if kind == "sample" else name for name in names]
        distinct = list(dict.fromkeys([*names, *unnumbered]))
        j = max([*self.name_columns(mapped, kind), *([] if mapped else [0])], key=matched)
        # Rows without a name hold remarks. R writes NA for such a name.
        nameless = {"", "NA", "N/A", "#N/A", "NaN", "nan"} - set(names)
        self.rows = self.rows[[cell not in nameless for cell in self.text(j)]]
        own = self._numbered_as(names, unnumbered, j)
        keys = [match_key(name) for name in names]
        # Names that differ only in case are two only if the table has both.
        mine = pd.Index(own if len(set(keys)) < len(keys) else [match_key(name) for name in own])
        if mine.has_duplicates:
            at = int(mine.duplicated().argmax())
            place = self.grid.place(self.rows[at], j if self.grid.transposed else None)
            raise InputError(f"{place}: {kind} {own[at]!r} is listed twice. Keep one row.")
        found, loose = match_names(list(names), own)
        if loose:
            at = next(i for i in np.flatnonzero(found >= 0).tolist() if own[found[i]] != names[i])
            self.notes.append(
                f"Names were matched loosely, as {names[at]!r} with {own[found[at]]!r} "
                f"in {self.file}."
            )
        strangers = [own[i] for i in np.setdiff1d(np.arange(len(own)), found)]
        unlisted = list(names[(found < 0) & ~optional]) if optional is not None else []
        if strangers and kind == "sample" and not unlisted:
            self.ignored = strangers
            strangers = []
        problems = [
            f"{listing(names)} not in the {place}"
            for names, place in ((strangers, "table"), (unlisted, "sheet"))
            if names
        ]
        if problems:
            extra = ""
            if unlisted:
                extra = " List what is no injection under `annotations`, or `exclude` an injection."
            raise InputError(
                f"{self.file}: column {self.titles[j]!r} does not match {table}: "
                f"{'; '.join(problems)}. "
                f"Make the names agree, or name the right column under `columns: {kind}`.{extra}"
            )
        return j, found


@dataclass(frozen=True)
class Sheets:
    """What is known from outside a table."""

    samples: Sheet | None
    features: Sheet | None
    listed: list[str]
    """Names that are known to be those of injections."""

    @classmethod
    def load(
        cls,
        samples: str | Path | None,
        features: str | Path | None,
        options: ReadOptions,
        injections: Sequence[str] = (),
    ) -> "Sheets":
        """Read the sheets that are given. `injections` are names that are known besides."""
        listed = list(injections)
        sample_sheet = None if samples is None else Sheet(samples, options)
        if sample_sheet is not None:
            for j in sample_sheet.name_columns(options.columns.get("sample"), "sample"):
                listed += sample_sheet.text(j)
        return cls(sample_sheet, None if features is None else Sheet(features, options), listed)
