"""Tell a table's injections from its numeric annotations."""

import warnings
from collections import Counter

import numpy as np

from metamend.errors import InputError, listing
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.records import ReadOptions
from metamend.readers.roles import FAR, LARGEST_CODE, are_codes, is_counter, runs_of
from metamend.readers.text.grid import Grid, count
from metamend.readers.text.numbers import EMPTY, NUMBER, TEXT
from metamend.readers.vocabulary import match_key


def sample_columns(
    grid: Grid, header: int, rows: Array, options: ReadOptions, listed: list[str]
) -> list[int]:
    """The columns that hold injections.

    Settings and the sample sheet decide first, then known headers. A column left in doubt is
    judged by its name's likeness to the others and by its values, with a warning.
    """
    titles = grid.row(header)
    for name in (*options.annotations, *options.sample_columns):
        if name not in titles:
            raise InputError(f"{grid.file}: the settings name a column {name!r} that it lacks.")
    kinds = grid.kind[rows]
    numbers = count(kinds == NUMBER, 0)
    text = count(kinds == TEXT, 0)
    known = {match_key(name) for name in listed}
    sure = np.array(
        [t in options.sample_columns or (t != "" and match_key(t) in known) for t in titles]
    )
    family = Counter(words.skeleton(title) for title in titles)
    kin = _numbered_namesakes(titles)
    named = named_annotations(titles)
    unnamed = np.array([not title for title in titles]) & (numbers > text)
    named &= ~unnamed
    possible = sure | ((numbers >= text) & ~named)
    possible &= ~np.isin(titles, list(options.annotations))
    possible[0] &= sure[0] or ((kin[0] or bool(words.injection_type(titles[0]))) and numbers[0] > 0)
    candidates = np.flatnonzero(possible)
    if not numbers[candidates].any():
        raise InputError(
            f"{grid.file}: no column looks like an injection. Set `data` to the block "
            "of intensities."
        )

    runs = runs_of(candidates)
    core = max(
        runs, key=lambda run: (sure[run].sum(), not unnamed[run].all(), (numbers[run] > 0).sum())
    )
    judge = Judge(grid.values[rows[:: len(rows) // 2000 + 1]], core)
    prefixes = Counter(words.key(titles[j])[:3] for j in core)

    def is_injection(j: int) -> bool:
        title = titles[j]
        inside = j in core
        if unnamed[j] and not inside and not unnamed[core].all():
            return False
        alike = family[words.skeleton(title)] > 1 or words.RAW_FILE.search(title)
        if not sure[j] and not words.RAW_FILE.search(title) and judge.counts(j):
            return False
        if sure[j] or alike or words.injection_type(title):
            return True
        if judge.summarises(j) or judge.alone_whole(j):
            return False
        if prefixes[words.key(title)[:3]] > inside:
            return True
        if numbers[j] == 0:
            return inside and (core[0] < j < core[-1] or (kinds[:, j] != EMPTY).any())
        return not judge.differs(j) if inside else judge.resembles(j)

    chosen = [j for j in candidates.tolist() if is_injection(j)]
    # Between two injections stands a third, however unlike its material is.
    within = [j for j in chosen if j in core]
    between = range(min(within, default=0), max(within, default=0))
    passed_over = set(between) - set(chosen)
    chosen = sorted(chosen + [j for j in passed_over if not judge.counts(j)])
    doubted = [
        titles[j] or f"column {grid.label(j, row=False)}"
        for j in candidates.tolist()
        if j not in chosen and numbers[j]
    ]
    if doubted:
        grid.doubted += doubted
        grid.warnings.append(
            f"Numeric columns {listing(doubted, 10)} do not behave like injections and were kept "
            "as annotations. List them under `annotations` to confirm, or list all the "
            "injections under `sample_columns`."
        )
    odd = [titles[j] for j in chosen if not sure[j] and not kin[j] and judge.differs(j)]
    if odd := [title for title in odd if not words.injection_type(title)]:
        grid.warnings.append(
            f"Columns {listing(odd)} were read as injections but differ from the rest. "
            "If they are not, list them under `annotations`."
        )
    inner = [titles[j] for j in range(core[0], core[-1]) if named[j] and not possible[j]]
    grid.notes.extend(f"{title!r} is an annotation, not an injection." for title in inner)
    return chosen


def _numbered_namesakes(titles: list[str]) -> Array:
    family = Counter(skeletons := [words.skeleton(title) for title in titles])
    return np.array([family[skeleton] > 2 and "#" in skeleton for skeleton in skeletons])


def named_annotations(titles: list[str]) -> Array:
    """Which titles name a fact about the features."""
    statistic = np.array(
        [words.key(t).startswith(("mean", "average", "median", "cv", "rsd")) for t in titles]
    )
    # Numbered namesakes are injections, even if called Mass_1 or RT_3h.
    named = np.array([words.is_annotation(title) for title in titles])
    named &= statistic | ~_numbered_namesakes(titles)
    # P, Q and Z are statistics, unless the injections are simply called A, B, C.
    single = np.array([len(title) == 1 for title in titles])
    return named & ~single if (single & ~named).any() else named


class Judge:
    """Compares a column with the typical injection, on a log scale."""

    def __init__(self, values: Array, core: Array) -> None:
        self.values = values
        self.core = core[:: len(core) // 200 + 1]
        self.whole = core
        self.logs = np.log(np.where((values > 0) & np.isfinite(values), values, np.nan))
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            self.profile = np.nanmedian(self.logs[:, self.core], axis=1)
        self.usual = np.median([self._compare(j) for j in self.core], axis=0)

    def _compare(self, j: int) -> tuple[float, float]:
        """The correlation with the typical injection, and the typical distance from it."""
        both = ~np.isnan(self.logs[:, j]) & ~np.isnan(self.profile)
        a = self.logs[both, j]
        b = self.profile[both]
        if len(a) == 0:
            return 0.0, 0.0
        varies = len(a) > 2 and np.ptp(a) > 1e-9 and np.ptp(b) > 1e-9
        return float(np.corrcoef(a, b)[0, 1]) if varies else 0.0, float(np.median(np.abs(a - b)))

    def differs(self, j: int) -> bool:
        r, distance = self._compare(j)
        far = distance > np.log(30) + 3 * self.usual[1]
        unrelated = self.usual[0] > 0.6 and r < 0.3 and distance > 3 * self.usual[1]
        return len(self.core) > 2 and bool(far or (unrelated and len(self.values) >= 10))

    def unrelated(self, j: int) -> bool:
        """Whether the injections share a profile, and the column lacks it."""
        return bool(self.usual[0] > 0.6 and self._compare(j)[0] < 0.3)

    def resembles(self, j: int) -> bool:
        r, distance = self._compare(j)
        return bool(r > self.usual[0] - 0.3 and distance < np.log(3) + 3 * self.usual[1])

    def follows(self, j: int) -> bool:
        """A stricter likeness: the injections share a profile, and the column has it too."""
        return bool(self.usual[0] > 0.6 and self._compare(j)[0] > 0.6 and self.resembles(j))

    def counts(self, j: int) -> bool:
        """Whether a column numbers the rows or holds small codes, where injections do neither."""
        column = self.values[:, j]
        small = are_codes(column[None])[0] or is_counter(column)
        return bool(
            small
            and (column > 0).mean() > 0.3
            and np.nanmedian(np.append(self.profile, 0)) > np.log(FAR * LARGEST_CODE)
        )

    def alone_whole(self, j: int) -> bool:
        """Whether a column holds whole numbers, as a count does, where the injections do not."""
        whole = np.isnan(self.values) | (self.values % 1 == 0)
        own = whole[:, j].all() and (self.values[:, j] > 0).sum() >= 5
        return bool(own and np.median(whole[:, self.core].mean(axis=0)) < 0.5)

    def summarises(self, j: int) -> bool:
        """Whether a column at the edge is the mean, sum or the like of the injections."""
        others = self.values[:, self.whole[self.whole != j]]
        if self.whole[0] < j < self.whole[-1] or others.shape[1] < 3 or len(others) < 5:
            return False
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            found = [f(others, axis=1) for f in (np.nanmean, np.nansum, np.nanmedian, np.nanmax)]
            found.append(np.nanstd(others, axis=1, ddof=1))
        return any(np.isclose(self.values[:, j], f, rtol=1e-4).mean() > 0.9 for f in found)
