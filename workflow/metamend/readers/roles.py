"""What each column of a table is, judged by its name, its values and its likeness to the others.

`injections.py` asks these questions where samples stand in columns, and `covariates` where they
stand in rows. Whatever is decided on values alone comes with a warning.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metamend.errors import listing
from metamend.numerics import Array, row_medians
from metamend.readers import vocabulary as words
from metamend.readers.text.grid import Grid, block, count
from metamend.readers.text.numbers import NUMBER, TEXT

LARGEST_CODE = 12
MOST_CODES = 7
"""Stages, grades and answers are a few small whole numbers."""
RARE = 0.25
"""A trait sets a column apart only if under this share of the others have it."""
FAR = 10.0
"""A column this many times outside the levels of all the others is of another kind."""
MOST_APART = 10
"""More columns than this, beyond one of labels, may be the features of a second assay."""
FEWEST_NAMESAKES = 5
NAMESAKES_SHARE = 0.05
"""Covariates are numbered too, as visit_1 to visit_3 are, but seldom this many of them."""
LOOKED_AT = 200
"""A line is judged on this many of its cells, evenly spaced."""
LEAST_CELLS = 6
"""On fewer cells, a line can look like codes or like an injection by chance."""
TOTAL = re.compile(r"(?i)(?<![a-z])((sub|grand ?)?totals?|sums?|mean|average|summe|tic)(?![a-z])|Σ")
MEASURES = (
    *("area", "peakarea", "totalarea", "totalareams1", "intensity", "abundance", "rawabundance"),
    *("height", "peakheight", "lfqintensity", "maxlfqintensity", "lfq", "raw", "response", "resp"),
    *(
        "normalizedarea",
        "normarea",
        "normalized",
        "normalised",
        "concentration",
        "finalconc",
        "conc",
    ),
)
"""What a block of columns may hold, the most wanted first."""


def is_counter(values: Array) -> bool:
    """Whether these are row numbers, in any order."""
    first = values.min()
    return (
        len(values) > 3
        and first in (0, 1)
        and np.array_equal(np.sort(values), first + np.arange(len(values)))
    )


def are_codes(values: Array) -> Array:
    """Per row of `values`: whether it holds only a few small whole numbers, not all of them 0."""
    small = (
        np.isnan(values)
        | ((values == np.round(values)) & (values >= -1) & (values <= LARGEST_CODE))
    ).all(axis=1)
    for row in np.flatnonzero(small):
        distinct = np.unique(values[row][~np.isnan(values[row])])
        small[row] = len(distinct) <= MOST_CODES and distinct.any()
    return small


def spaced(lines: Array) -> Array:
    """Return LOOKED_AT of them at most."""
    return lines[:: len(lines) // LOOKED_AT + 1]


def are_counts(lines: Array) -> Array:
    """Which lines hold whole numbers of another order than the other lines' intensities."""
    lines = np.where(np.isinf(lines), np.nan, lines)
    positive = np.where(lines > 0, lines, np.nan)
    seen = np.isfinite(positive)
    fractional = lines > np.floor(lines)
    whole = ~fractional.any(axis=1) & seen.any(axis=1)
    if lines.shape[1] < LEAST_CELLS or not whole.any():
        return np.zeros(len(lines), bool)
    level = row_medians(positive)
    largest = np.where(seen, lines, 0).max(axis=1)
    small = whole & (largest <= max(FAR * LARGEST_CODE, len(lines) * (len(lines) < LOOKED_AT)))
    rest = level[~small & seen.any(axis=1)]
    far = small & (FAR * largest < np.quantile(rest, RARE)) if len(rest) > 1 else False
    # Among fractions, even one line of whole numbers stands out, if it is complete.
    alone = whole & np.isfinite(lines).all(axis=1) & (seen.sum(axis=1) > 1)
    alone &= (fractional & seen).sum() > (1 - RARE) * seen[~whole].sum() > 0
    return far | (alone & (small | (whole.mean() < RARE)))


def called_totals(names: Array) -> Array:
    """Which names speak of a sum or a mean."""
    return np.array([bool(TOTAL.search(name)) for name in names])


@dataclass(frozen=True)
class Blocks:
    """Several columns per sample, of which one holds the intensity."""

    measure: str
    samples: dict[int, str]
    others: set[int]


def find_blocks(titles: list[str], wanted: str | None = None) -> Blocks | None:
    """Titles such as S1.Area and S1.Background, or Area: S1 and Height: S1.

    One of the blocks must be a known measure, or S1_before and S1_after would be blocks too.
    """
    families: dict[tuple[bool, str], dict[str, int]] = defaultdict(dict)
    for j, title in enumerate(titles):
        for cut in re.finditer(r"[\s._:|\-]+", title):
            left = title[: cut.start()]
            right = title[cut.end() :]
            if left and right:
                families[True, right][left] = families[False, left][right] = j
    measures = MEASURES if wanted is None else (words.key(wanted),)
    known = [
        name for name in families if words.key(name[1]) in measures and len(families[name]) > 1
    ]
    for name in sorted(known, key=lambda name: measures.index(words.key(name[1]))):
        own = families[name]
        # In "S1 MaxLFQ Intensity", the sample is not "S1 MaxLFQ".
        nested = {
            stem
            for stem in own
            for cut in re.finditer(r"[\s._:|\-]+", stem)
            if (stem[: cut.start()] if name[0] else stem[cut.end() :]) in own
        }
        samples = {
            j: stem
            for stem, j in own.items()
            if stem not in nested or len(nested) % (len(own) - len(nested))
        }
        stems = set(samples.values())
        others = {
            family[stem]
            for (suffix, label), family in families.items()
            if suffix == name[0]
            and label != name[1]
            and len(stems & family.keys()) >= max(2, 0.8 * len(stems))
            for stem in stems & family.keys()
        }
        if others - set(samples) and not all(words.is_annotation(stem) for stem in stems):
            return Blocks(name[1], samples, others - set(samples))
    return None


def covariates(
    grid: Grid, labels: list[str], rows: Array, columns: Array, named: Array, features: Array
) -> Array:
    """Which of `rows` describe the samples, and are no features.

    `named` are known to describe them, and `features` are known not to.

    The grid lies with its features in rows, and `columns` are its samples. In the file they are
    columns if it was turned; if not, only rows above the first feature can describe the samples.
    """
    values = block(grid.values, rows, columns)
    kinds = block(grid.kind, rows, columns)
    text = count(kinds == TEXT, 1)
    numbers = count(kinds == NUMBER, 1)
    found = (
        named
        | (text > numbers)
        | np.array([bool(words.COVARIATE.fullmatch(words.key(labels[i]))) for i in rows])
    )
    reach = len(rows) if grid.transposed else min(len(rows), 30)
    values = values[:reach]
    codes = np.zeros(len(rows), bool)
    codes[:reach] = are_codes(values)
    codes &= codes[:reach][~found[:reach]].sum() < max(RARE * reach, 1) or _rest_is_large(
        values, codes[:reach] | found[:reach]
    )
    for at in np.flatnonzero(~found[:reach] & (text[:reach] > 0)):
        codes[at] = len(set(grid.row(rows[at]))) <= MOST_CODES + 1 and (
            text[at] > 1 and are_codes(values[at : at + 1] + 1)[0]
        )
    codes[:reach] |= np.array([is_counter(row) for row in values])
    family = Counter(skeletons := [words.skeleton(labels[i]) for i in rows])
    codes &= ~found & np.array(
        [
            family[s] < max(3, len(rows) / 2) and not words.peak_in_name(labels[i])
            for s, i in zip(skeletons, rows, strict=True)
        ]
    )
    found = (found | codes) & ~features
    if not grid.transposed:
        found &= np.logical_and.accumulate(found)
    if (guessed := codes & found).any():
        grid.warnings.append(
            f"{listing([labels[i] for i in rows[guessed]], 10)} hold codes or a count, and were "
            "taken to describe the samples. List them under `annotations` to confirm, or list all "
            "features under `feature_columns`."
        )
    if not grid.transposed or found.all():
        return found
    # A few columns behind one of labels, such as the genotype, go on describing the samples.
    apart = _beyond((text > 0) & (numbers == 0), found) & ~features
    apart &= ~np.isin(skeletons, np.array(skeletons)[~apart & ~found])
    if 0 < apart.sum() < RARE * (~found).sum() and apart.sum() <= MOST_APART:
        grid.warnings.append(
            f"{listing([labels[i] for i in rows[apart]], 10)} stand apart from the features, "
            "beyond a column of labels, and were taken to describe the samples. List them under "
            "`annotations` to confirm, or list all features under `feature_columns`."
        )
        found = found | apart
    return found


def _rest_is_large(values: Array, apart: Array) -> bool:
    rest = values[~apart][np.isfinite(values[~apart])]
    return bool(
        np.isfinite(rest).any()
        and (
            np.nanmedian(rest) > FAR * LARGEST_CODE
            or (np.abs(rest - np.round(rest)) > 0).mean() > 0.5
        )
    )


def runs_of(places: Array) -> list[Array]:
    """Split ascending row or column numbers into runs of neighbours."""
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)


def at_an_end(odd: Array) -> Array:
    """The odd lines that only other odd lines part from the first or the last."""
    return np.logical_and.accumulate(odd) | np.logical_and.accumulate(odd[::-1])[::-1]


def numbered_like_many(names: Sequence[str]) -> Array:
    """Which names differ only by their numbers from many others, as F17 and F18 do."""
    family = Counter(skeletons := [words.skeleton(name) for name in names])
    fewest = max(FEWEST_NAMESAKES, NAMESAKES_SHARE * len(names))
    return np.array(["#" in own and family[own] >= fewest for own in skeletons], bool)


def _beyond(fences: Array, found: Array) -> Array:
    """The lines that one of `fences` parts from the middle of the features."""
    inner = np.flatnonzero(~found)
    middle = inner[len(inner) // 2]
    places = np.arange(len(found))
    before = np.flatnonzero(fences[:middle]).max(initial=0)
    after = middle + np.flatnonzero(fences[middle:]).min(initial=len(found))
    return ~found & ((places < before) | (places > after))
