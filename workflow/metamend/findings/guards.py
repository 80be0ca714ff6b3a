"""Signs that a comparison measures something other than the biology. Each can fail."""

import re

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from metamend.correction.confounding import NOTABLE
from metamend.errors import counted, listing
from metamend.findings.design import Design
from metamend.notes import note
from metamend.numerics import Array

SURE = 0.01
UNEVEN_MISSING = 0.02
"""Missing value shares that differ by less than this move too few values to matter."""
HIT = 0.05
DILUTION = re.compile(
    r"osmolal|osmolar|creatinine|specific.?gravity|weight|(?<![a-z])mass|cell.?(count|number)"
    r"|total.?protein",
    re.IGNORECASE,
)
NOT_DILUTION = re.compile(r"body|birth|gain|loss|index|serum|plasma", re.IGNORECASE)


def _explained(y: Array, design: Design) -> float:
    """The p-value of the first term's F test on one number per unit, without covariates."""
    tested = [0, *design.tested]
    fitted = design.matrix[:, tested] @ np.linalg.lstsq(design.matrix[:, tested], y)[0]
    df = len(y) - len(tested)
    between = ((fitted - y.mean()) ** 2).sum()
    inside = ((y - fitted) ** 2).sum()
    return float(fdtrc(len(tested) - 1, df, between / (len(tested) - 1) / (inside / df + 1e-18)))


def uneven_missing(observed_values: Array, design: Design) -> list[str]:
    """A warning if the share of missing values depends on the design's first term."""
    share = np.isnan(observed_values).mean(axis=1)
    outcome = design.outcome
    if pd.api.types.is_float_dtype(outcome):
        outcome = (outcome > outcome.median()).map(
            {False: "the lower half", True: "the upper half"}
        )
    means = pd.Series(share).groupby(outcome.to_numpy()).mean()
    if np.ptp(means) < UNEVEN_MISSING or _explained(share, design) >= SURE:
        return []
    return [
        f"The share of missing values differs by group: {means.max():.0%} in {means.idxmax()} and "
        f"{means.min():.0%} in {means.idxmin()}. That may be biology, or a difference in handling "
        "or dilution. Trust a feature with many of them only if it holds when they are taken as "
        "random."
    ]


def moving_standards(found: pd.DataFrame, standards: pd.Index) -> list[str]:
    """A warning if internal standards, which are the same in every sample, come out as findings."""
    rows = found[found["feature"].isin(standards) & (found["q_value"] < HIT)]
    if rows.empty:
        return []
    names = rows["feature"].unique()
    return [
        f"{len(names)} of {counted(len(standards), 'internal standard')} differ between the "
        f"groups ({listing(names)}), by up to "
        f"{2 ** rows['log2_fold_change'].abs().max():.2f}-fold. They were added equally to every "
        "sample, so other differences of that size may be technical too."
    ]


def ignored_run(design: Design, terms: pd.DataFrame) -> list[str]:
    """A warning if the run's batches or trends go with the first term, and are not in the model."""
    wider = design.allowing_for(terms)
    before, after = (
        (np.linalg.pinv(model.matrix)[design.tested] ** 2).sum(axis=1) for model in (design, wider)
    )
    # Any added term widens an estimate a little, by the freedom that it takes.
    chance = (len(design.matrix) - design.matrix.shape[1]) / (
        len(design.matrix) - wider.matrix.shape[1]
    )
    if (1 - chance * before / after).max() < NOTABLE:
        return []
    return [
        "The batches or the injection order go together with the groups, and this test ignores "
        "that, so drift can pass for a difference. Set `correct` to auto, or add them "
        "to the design."
    ]


def dilution_columns(sheet: pd.DataFrame) -> list[str]:
    """A note for each complete column of the sheet that may say how much sample there was."""
    return [
        note("dilution_column", column=name)
        for name in map(str, sheet)
        if DILUTION.search(name)
        and not NOT_DILUTION.search(name)
        and (pd.to_numeric(sheet[name], errors="coerce").astype(float) > 0).all()
    ]
