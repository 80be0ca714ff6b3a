"""Find the lines among a table's features that are sums of others, or facts about the samples."""

import re

import numpy as np

from metamend.errors import listing
from metamend.numerics import Array, row_medians
from metamend.readers import vocabulary as words
from metamend.readers.naming import keep_features, labels_of
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.roles import (
    FAR,
    MOST_APART,
    RARE,
    are_codes,
    are_counts,
    at_an_end,
    called_totals,
    numbered_like_many,
    spaced,
)
from metamend.readers.sums import sums_of_neighbours
from metamend.readers.text.grid import Grid

_CHEMICAL = re.compile(r"(?i)(?<![a-z])(is|istd|std|standard|unk|unknown)(?![a-z])|^x\W")


def check_features(grid: Grid, layout: Layout, options: ReadOptions, plain: bool) -> None:
    """Set aside the clear cases, and name the doubtful ones. A tool's export is not `plain`."""
    lines = grid.values[np.ix_(layout.rows, spaced(np.array(list(layout.samples))))]
    names = np.array(labels_of(grid, layout))
    called = called_totals(names)
    vouched = np.isin(names, list(options.feature_columns)) | layout.features_known
    sums = sums_of_neighbours(lines, called)
    only_total = np.isin(np.char.lower(names), ("total", "totals", "sum")) & (len(names) > 3)
    covariate = np.array([bool(words.COVARIATE.fullmatch(words.key(name))) for name in names])
    counts = are_counts(lines) & np.isfinite(lines).all(axis=1) & (np.ptp(lines, axis=1) > 0)
    # A block of such lines at either end describes the samples, if one has a covariate's name.
    margin = (
        at_an_end(counts | covariate) & (counts | covariate).any() & ~(counts | covariate).all()
    )
    margin &= (margin & covariate & counts).any()
    clear = ((sums & called) | at_an_end(only_total) | margin | (counts & covariate)) & ~vouched
    clear |= called & ~vouched & _further_totals(lines, names, sums & called)
    clear &= options.data is None
    clear |= np.isin(names, list(options.annotations))
    numbered = numbered_like_many(list(names))
    odd = np.zeros(len(names), bool)
    if plain and not clear.all():
        further = _further_facts(grid, layout, options, lines, names, numbered, clear) & ~vouched
        if further.any():
            grid.warnings.append(
                f"{listing(names[further], 10)} follow the facts about the samples, are unlike "
                "every feature, and were taken as such facts. List them under `annotations` to "
                "confirm, or list all features under `feature_columns`."
            )
        clear |= further
        odd = _out_of_place(layout.rows, lines, names, numbered) if layout.transposed else odd
    if clear.any() and not clear.all():
        grid.notes.append(
            f"Set aside as sums, or as facts about the samples: {listing(names[clear], 10)}. "
            "If they are features, list all features under `feature_columns`."
        )
        keep_features(grid, layout, ~clear)
    coded = counts & (are_codes(lines) | at_an_end(counts) & ~numbered | covariate)
    clinical = covariate | [bool(words.CLINICAL.search(words.spaced(name))) for name in names]
    titled = at_an_end(clinical | counts) & clinical & (clinical.mean() < 0.5)
    titled |= called & np.array([not words.TOTAL_OF_ONE.fullmatch(words.key(n)) for n in names])
    doubtful = (sums | coded | odd | titled & (called.mean() < 0.5)) & ~clear & ~vouched
    if doubtful.any():
        grid.warnings.append(
            f"{listing(names[doubtful], 10)} were read as features, but are unlike the rest, as "
            "codes, sums or facts about the samples are. If they are no features, list them under "
            "`annotations`. If they are, list all features under `feature_columns`."
        )


def _further_totals(lines: Array, names: Array, exact: Array) -> Array:
    """Lines that are titled as an exact total is, and at least as large as a neighbour.

    Such a total may count a species that the table does not list.
    """
    if not exact.any():
        return exact
    parts = [words.spaced(name).replace("_", " ").split() or [""] for name in names]
    alike = np.zeros(len(names), bool)
    for end in (0, -1):
        word = np.array([own[end] for own in parts])
        alike |= np.isin(word, word[exact]) & called_totals(word)
    values = np.nan_to_num(lines)
    over_one = [(values >= np.roll(values, step, axis=0)).all(axis=1) for step in (1, -1)]
    return alike & np.any(over_one, axis=0)


def _further_facts(
    grid: Grid,
    layout: Layout,
    options: ReadOptions,
    lines: Array,
    names: Array,
    numbered: Array,
    facts: Array,
) -> Array:
    """Find the lines that continue the facts about the samples, by a trait that no feature has.

    That is a word for a name where the features have numbers, or values that are often negative.

    Args:
        grid: It has the features in its rows.
        layout: Its rows are the `lines`.
        options: On a logged scale, a feature may be negative too.
        lines: Some of the values of each.
        names: Their names.
        numbered: Those of them that are numbered like many others.
        facts: Those of them that are known to be facts.
    """
    found = np.zeros(len(names), bool)
    stated = bool(layout.sample_facts)
    before = facts[0] or (stated and layout.rows[0] > layout.header + 1)
    after = facts[-1] or (stated and layout.transposed and layout.rows[-1] < grid.shape[0] - 1)
    if not (before or after):
        return found
    worded = ~numbered & [re.search(r"[^\W\d_]{2}", name) is not None for name in names]
    # Named compounds and standards often stand beside numbered unknowns, or numbered lipids.
    if any(
        _CHEMICAL.search(name) or words.COMPOUND.fullmatch(name.casefold())
        for name in names[~facts]
    ):
        worded[:] = False
    negative = (lines < 0).mean(axis=1) * (options.scale in (None, "linear"))
    for trait, strong in ((worded, worded), (negative > 0, negative > RARE)):
        run = strong | facts
        adjoining = before & np.logical_and.accumulate(run)
        adjoining |= after & np.logical_and.accumulate(run[::-1])[::-1]
        own = trait & ~facts
        if adjoining[own].all() and own.sum() <= min(MOST_APART, RARE * len(names)):
            found |= own
    return found


def _out_of_place(places: Array, lines: Array, names: Array, numbered: Array) -> Array:
    """Find the columns at either end that stand among the covariates, or differ from all others."""
    whole = (np.isnan(lines) | (lines == np.round(lines))).all(axis=1)
    whole &= np.nan_to_num(lines).any(axis=1)
    level = np.log(row_medians(np.where(lines != 0, np.abs(lines), np.nan)) + 1e-300)
    low, high = np.quantile(level, [0.25, 0.75])
    odd = whole & (whole.mean() < 2 * RARE)
    far = np.maximum(low - level, level - high) > np.log(FAR) + (high - low) / 2
    odd |= far & np.nan_to_num(lines).any(axis=1)
    # Named compounds often stand beside numbered unknowns. And ids of all shapes stand everywhere.
    unknowns = [bool(words.UNKNOWN.fullmatch(name)) for name in names[numbered]]
    if (~numbered).sum() < RARE * len(names) and not all(unknowns):
        odd |= ~numbered & at_an_end(~numbered)[~numbered].all()
    runs = np.cumsum(np.diff(places, prepend=places[0]) > 1)
    return at_an_end(odd & ~numbered | (runs != runs[len(runs) // 2]))
