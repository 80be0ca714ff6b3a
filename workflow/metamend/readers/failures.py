"""Injections that failed outright, as when the needle drew air."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.errors import listing
from metamend.notes import note
from metamend.numerics import Array, row_medians
from metamend.scales import natural_logs
from metamend.study import Study

FAILED = "failed"
"""The type that such an injection gets, which sets it aside like a blank."""

FEWEST_PEAKS = 10
"""Where a usual injection has fewer, chance can take most of them."""
NEARLY_EMPTY = 0.2
HALF_EMPTY = 0.5
FAINT = 10.0
VERY_FAINT = 20.0
"""An injection failed if it has under a fifth of the usual number of peaks, or under half of them
at a tenth of the usual signal, or a twentieth of that signal. In some hundred public tables, dilute
urines and culture media stay well within these limits."""
OUTLYING = 5.0
MAD_TO_SD = 1.4826
"""Faintness alone must also be this many robust sd from the others, which differ widely in a
study of unlike materials."""
MOST_FAILED = 0.25
"""More than this share are another kind of sample, and no mishap."""
LEVEL_FEATURES = 2000
"""An injection's level is the median of this many features at most, which errs by a few percent."""


def without_failed(study: Study, choice: str | None = None) -> Study:
    """The study in which failed injections have the type FAILED, with a warning that names them.

    Samples are judged among samples, and QCs among QCs. A failure in one table counts for all.
    """
    if choice == "keep":
        return study
    failed = set()
    for part in study.parts().values():
        table = part.intensities
        logs = natural_logs(table.iloc[:, _spaced(table.shape[1])], part.reading.scale)
        detected = table.notna() & ~part.rescued if len(part.rescued) else table.notna()
        for kind in ("sample", "qc"):
            own = part.samples["type"] == kind
            sheet = part.samples[own]
            found = gross_failures(logs[own].to_numpy(), detected[own].to_numpy(), sheet)
            failed.update(sheet.index[found])
    if not failed:
        return study
    kinds = study.samples["type"]
    named = kinds[kinds.index.isin(failed)]
    reading = replace(
        study.reading,
        failed=named.to_dict(),
        warnings=[*study.reading.warnings, failure_note(named.index)],
    )
    samples = study.samples.assign(type=kinds.mask(kinds.index.isin(failed), FAILED))
    return replace(study, samples=samples, reading=reading)


def _spaced(features: int) -> slice:
    return slice(None, None, max(math.ceil(features / LEVEL_FEATURES), 1))


def failure_note(names: pd.Index) -> str:
    """The warning that names them."""
    return note("failed_injections", injections=listing(names, 50))


def types_as_given(study: Study) -> pd.Series:
    """Each injection's type, as it was before any was found to have failed."""
    kinds = study.samples["type"]
    return kinds.mask(kinds.index.isin(study.reading.failed), kinds.index.map(study.reading.failed))


def gross_failures(x: Array, detected: Array, sheet: pd.DataFrame) -> Array:
    """Per injection: whether it failed, beside the others and beside those of its group and batch.

    Args:
        x: Injections of one type x all features or a spaced sample of them, in natural logs.
        detected: Where a peak was detected, and not gap-filled.
        sheet: A row for each of them, with any `group` and `batch`.
    """
    peaks = detected.sum(axis=1)
    if len(x) < 3 or np.median(peaks) < FEWEST_PEAKS:
        return np.zeros(len(x), bool)
    x = x[:, _spaced(x.shape[1])]
    usual = x[:, np.isnan(x).mean(axis=0) <= 0.5]
    level = row_medians(usual - row_medians(usual.T)) if usual.size else np.zeros(len(x))
    level = np.nan_to_num(level - np.nanmedian(level))
    very_faint = max(np.log(VERY_FAINT), OUTLYING * MAD_TO_SD * np.median(np.abs(level)))

    def fails_beside(row: int, peers: Array) -> bool:
        share = peaks[row] / max(np.median(peaks[peers]), 1)
        fainter = np.median(level[peers]) - level[row]
        thinned = share < HALF_EMPTY and fainter > np.log(FAINT)
        return bool(share < NEARLY_EMPTY or thinned or fainter > very_faint)

    rows = np.arange(len(x))
    failed = np.array([fails_beside(row, rows != row) for row in range(len(x))])
    if failed.sum() > max(1, MOST_FAILED * len(x)):
        return np.zeros(len(x), bool)
    for _, labels in sheet.reindex(columns=["group", "batch"]).items():
        codes = pd.factorize(labels)[0]
        for row in np.flatnonzero(failed & (codes >= 0)).tolist():
            peers = (codes == codes[row]) & (rows != row)
            # With nothing to hold it against, a medium or a solvent is a group like any other.
            failed[row] = fails_beside(row, peers) if peers.any() else labels.name == "batch"
    return failed
