"""How well each feature and each injection was measured."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from metamend.correction.run import Run
from metamend.errors import listing
from metamend.notes import note
from metamend.numerics import Array, moments, replace_missing, row_medians
from metamend.study import feature_names

FEWEST_QCS = 3
OUTLYING = 5.0
"""In robust sd. With hundreds of injections, a lower bar would name some by chance."""
LEAST_SD = {"total signal": 0.05, "missing share": 0.01, "distance": 0.05}
MAD_TO_SD = 1.4826
STEADY_SHARE = 0.5
STEADY_SD = 0.15
"""A standard has at most this share of the usual feature's sd, as a D-ratio of 50% would have it.
An sd of the logs under the second is steady in any table: bioanalytical assays allow 15%."""
STANDARD_COLUMN = re.compile(r"(is[ _.]?)?(internal[ _.]?standard|istd)|is|standard", re.IGNORECASE)
STANDARD_NAME = re.compile(
    r"[-_ (\[,][dD]\d{1,2}(?![\w:/.])(?![-_ ]\d+:\d)|^[dD]\d{1,2}-(?=[A-Za-z])"
    r"|(?<![A-Za-z])13C|(?<![A-Za-z\d])15N|\[?2H\d*\]|(?<![A-Za-z])(IS|ISTD|SIL)(?![A-Za-z])"
    r"|(?i:internal standard|[(\[](is|istd)[)\]])"
)
"""Isotope labels, as in CA-d4 and 13C6-glucose, but not the d18:1 of a sphingolipid."""
NOT_A_LABEL = re.compile(
    r"(?i)(vitamin|calciferol|prostaglandin|resolvin|leukotriene|protectin"
    r"|pg|lt|rv|vit\.?|OH\)?2?)[-_ ]d\d"
    r"|isotop|\[M[+-]"
)
SEARCH_ARTEFACTS = {
    "contaminant": (r"(potential[ ._])?contaminant", "CON__"),
    "decoy": ("reverse|decoy", "REV__"),
}
"""MaxQuant's column for each, and the prefix of such a protein's id."""


@dataclass(frozen=True)
class Thresholds:
    """The customary limits (Broadhurst et al. 2018). config/README.md describes each."""

    qc_rsd: float = 0.3
    d_ratio: float = 0.5
    qc_detection: float = 0.7
    blank_ratio: float = 1 / 3


def internal_standards(features: pd.DataFrame) -> pd.Series:
    """Per feature: "sheet" if a column marks it, "guessed" if its name does, or else nothing."""
    # The setting writes the last column, and outweighs the table.
    for column in features.columns[::-1]:
        if STANDARD_COLUMN.fullmatch(str(column)):
            text = features[column].astype("string").str.strip().str.lower()
            if text.dropna().isin(["", "0", "0.0", "no", "n", "false", *_YES]).all():
                return text.isin(_YES).map({True: "sheet", False: ""})
    texts = feature_names(features)
    guess = texts.map(lambda t: bool(STANDARD_NAME.search(t)) and not NOT_A_LABEL.search(t)).any(
        axis=1
    )
    return guess.map({True: "guessed", False: ""})


_YES = ["1", "1.0", "yes", "y", "true", "x", "is", "istd"]


def confirmed_standards(x: Array, run: Run, features: pd.DataFrame) -> pd.Series:
    """`internal_standards`, without the guesses that vary as a metabolite does.

    A standard varies with the injection alone. So it is steady either as it is, or once each
    injection's general level is taken out.
    """
    found = internal_standards(features)
    if not (guessed := (found == "guessed").to_numpy()).any():
        return found
    centred = x[run.samples] - row_medians(x[run.samples].T)
    levelled = centred - row_medians(centred)[:, None]
    sd = np.minimum(_sd_within_groups(centred, run), _sd_within_groups(levelled, run))
    usual = np.median(sd[~guessed]) if not guessed.all() else 0.0
    unsteady = guessed & (sd > max(STEADY_SHARE * usual, STEADY_SD))
    unsteady |= guessed & (np.isnan(centred).mean(axis=0) > 0.5)
    if unsteady.any():
        run.note(note("unsteady_standards", features=listing(features.index[unsteady])))
    return found.mask(unsteady, "")


def _sd_within_groups(samples: Array, run: Run) -> Array:
    """A standard that differs between groups is a warning sign, and must stay one."""
    group = run.sheet.reindex(columns=["group"])["group"].astype(str).to_numpy()[run.samples]
    table = pd.DataFrame(samples)
    return moments((table - table.groupby(group, dropna=False).transform("mean")).to_numpy())[1]


def _highest_group(x: Array, run: Run) -> Array:
    """Each feature's median in the group where that is highest: a marker may be low in the rest."""
    samples = pd.DataFrame(x[run.samples])
    groups = samples.groupby(run.sheet.reindex(columns=["group"])["group"].to_numpy()[run.samples])
    medians = groups.median().where(groups.count() > 1).to_numpy()
    return np.fmax.reduce([row_medians(x[run.samples].T), *medians])


def _spread(x: Array, rows: Array) -> tuple[Array, Array]:
    """The mean and sd of the raw intensities, NaN with too few observed values."""
    mean, sd = moments(np.exp(x[rows]), ddof=1)
    enough = (~np.isnan(x[rows])).sum(axis=0) >= FEWEST_QCS
    return np.where(enough, mean, np.nan), np.where(enough, sd, np.nan)


def feature_quality(
    before: Array, after: Array, run: Run, features: pd.DataFrame, limits: Thresholds
) -> pd.DataFrame:
    """A row per feature, from tables in natural logs. The flags use the corrected figures."""
    table = pd.DataFrame(index=features.index)
    for when, x in (("before", before), ("after", after)):
        (mean, sd) = _spread(x, run.qcs)
        biological = _spread(x, run.samples)[1]
        table[f"qc_rsd_{when}"] = sd / mean
        table[f"d_ratio_{when}"] = sd / np.where(biological > 0, biological, np.nan)
    seen = ~np.isnan(before)
    table["qc_detection"] = seen[run.qcs].mean(axis=0) if run.qcs.any() else np.nan
    table["blank_ratio"] = np.nan
    if run.blanks.any():
        blank = np.median(replace_missing(np.exp(before[run.blanks]), 0.0), axis=0)
        level = np.exp(_highest_group(before, run))
        table["blank_ratio"] = np.where(seen[run.samples].any(axis=0), blank / level, np.nan)
    table["internal_standard"] = confirmed_standards(before, run, features)
    flags = pd.DataFrame(
        {
            "noisy in QCs": table["qc_rsd_after"] > limits.qc_rsd,
            "high D-ratio": table["d_ratio_after"] > limits.d_ratio,
            "often missing in QCs": table["qc_detection"] < limits.qc_detection,
            "high in blanks": table["blank_ratio"] >= limits.blank_ratio,
            "internal standard": table["internal_standard"] == "sheet",
            "internal standard?": table["internal_standard"] == "guessed",
            **{flag: _marked(features, *rule) for flag, rule in SEARCH_ARTEFACTS.items()},
        }
    )
    table["flags"] = ["; ".join(flags.columns[row]) for row in flags.to_numpy(dtype=bool)]
    return table.rename_axis("feature")


def _marked(features: pd.DataFrame, title: str, prefix: str) -> pd.Series:
    """Per feature: whether a column of that title has a plus, or its name has that prefix."""
    columns = features.filter(regex=f"(?i)^(?:{title})$").astype("string").fillna("")
    return columns.eq("+").any(axis=1) | features.index.astype(str).str.startswith(prefix)


def injection_quality(before: Array, after: Array, run: Run) -> pd.DataFrame:
    """A row per injection. An outlier lies far from the others of its type."""
    table = run.sheet.reindex(columns=["type", "group", "batch", "order"]).rename_axis("sample")
    table["total_signal"] = np.nansum(np.exp(before), axis=1)
    table["gap_share"] = np.isnan(before).mean(axis=1)
    for name, x in (("level_before", before), ("level_after", after)):
        table[name] = row_medians(x - row_medians(x[run.samples].T))
    mean, sd = moments(after[run.samples])
    measures = {
        "total signal": np.log(table["total_signal"].to_numpy() + 1e-300),
        "missing share": table["gap_share"].to_numpy(),
        "distance": np.log(row_medians(np.abs(after - mean) / np.where(sd > 0, sd, np.nan)) + 1e-9),
    }
    reasons: list[list[str]] = [[] for _ in range(len(table))]
    for rows in (np.flatnonzero(run.samples), np.flatnonzero(run.qcs)):
        for name, values in measures.items() if len(rows) > FEWEST_QCS else ():
            off = values[rows] - np.median(values[rows])
            z = off / max(MAD_TO_SD * np.median(np.abs(off)), LEAST_SD[name])
            for row in rows[(np.abs(z) if name == "total signal" else z) > OUTLYING]:
                reasons[row].append(name)
    return table.assign(outlier=["; ".join(found) for found in reasons])
