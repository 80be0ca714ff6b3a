"""Divide by internal standards, which were added equally to every sample."""

import numpy as np
import pandas as pd

from metamend.correction import ALL_STANDARDS, NEAREST_STANDARD
from metamend.correction.normalise import by_column
from metamend.correction.quality import confirmed_standards, internal_standards
from metamend.correction.run import Factors, Run
from metamend.errors import InputError, NotApplicable, counted, listing
from metamend.numerics import Array, moments, replace_missing, row_medians
from metamend.study import feature_names


def _known(x: Array, run: Run) -> Array:
    marked = False
    if len(run.features):
        marked = (confirmed_standards(x, run, run.features) != "").to_numpy()
    found = np.flatnonzero(marked & ~np.isnan(x[run.samples]).all(axis=0))
    if len(found) == 0:
        raise NotApplicable(
            "no internal standard was recognised. A name alone does not make one that varies like "
            "a metabolite. List them under `internal_standards`, or name them as in per:CA-d4"
        )
    return found


def _levels(x: Array, chosen: Array, run: Run) -> Array:
    """Injections x standards, each against its median. The others stand in where one has a missing
    value."""
    levels = x[:, chosen] - row_medians(x[run.samples][:, chosen].T)
    names = run.features.index[chosen]
    missing = np.isnan(levels) & (run.samples | run.qcs)[:, None]
    if (lacking := missing.all(axis=1) & run.samples).any():
        raise InputError(
            f"correct: {listing(run.sheet.index[lacking])} have no value for {listing(names)}. "
            "Use other standards, or leave those injections out."
        )
    run.note(f"The internal standards were {listing(names, 20)}.")
    if missing.any():
        run.note(
            f"For {counted(int(missing.sum()), 'missing value')} in them, the other standards "
            "stood in."
        )
    return replace_missing(levels, moments(levels.T)[0][:, None]) * ~run.blanks[:, None]


def standards(x: Array, run: Run) -> Factors:
    """Divide each injection by the geometric mean of its internal standards.

    `x` is injections x features in natural logs. The standards are those that quality.csv marks.
    """
    return Factors(-_levels(x, _known(x, run), run).mean(axis=1, keepdims=True))


def nearest_standard(x: Array, run: Run) -> Factors:
    """Divide each feature by the internal standard that elutes closest to it.

    `x` is injections x features in natural logs. Ion suppression changes along the gradient, so a
    near standard shares more of it.
    """
    chosen = _known(x, run)
    rt = run.features.reindex(columns=["rt"])["rt"].to_numpy(float)
    if np.isnan(rt).any():
        raise NotApplicable("it needs every feature's retention time. Use per:standards instead")
    return Factors(-_levels(x, chosen, run)[:, np.abs(rt[:, None] - rt[chosen]).argmin(axis=1)])


def named(text: str, features: pd.DataFrame) -> Array:
    """The positions of the features that `text` lists by id or name; none if any is unknown."""
    names = feature_names(features)
    for listed in ([text], text.split(";")):
        hits = np.array([(names == name.strip()).any(axis=1) for name in listed])
        if hits.any(axis=1).all():
            return np.flatnonzero(hits.any(axis=0))
    return np.empty(0, int)


def per(x: Array, run: Run, text: str) -> Factors:
    """Divide by the sheet's column of that name, or else by the standards that it names."""
    if text in (ALL_STANDARDS, NEAREST_STANDARD) and text not in run.sheet:
        return (standards if text == ALL_STANDARDS else nearest_standard)(x, run)
    chosen = named(text, run.features)
    if text in run.sheet or len(chosen) == 0:
        return by_column(run, text)
    return Factors(-_levels(x, chosen, run).mean(axis=1, keepdims=True))


def needed_by(corrections: list[str], features: pd.DataFrame) -> Array:
    """The features that must be in any part of the table which these corrections are tried on."""
    found = [named(name.partition("per:")[2], features) for name in corrections if "per:" in name]
    if any("standard" in name for name in corrections):
        found.append(np.flatnonzero(internal_standards(features) != ""))
    return np.concatenate([np.empty(0, int), *found])
