"""One factor per injection, for how much of everything it holds."""

import numpy as np
import pandas as pd

from metamend.correction.run import Factors, Run
from metamend.correction.sparing import sparing_biology
from metamend.errors import InputError, NotApplicable, listing, unknown
from metamend.numerics import Array, moments, replace_missing, row_medians

FEWEST_FEATURES = 10
"""With fewer, a median over the features follows their biology more than the dilution."""


def none(x: Array, run: Run) -> Factors:
    """Change nothing."""
    return Factors(np.zeros((1, 1)))


def _per_injection(level: Array, run: Run) -> Factors:
    """Blanks hold no sample, so they are not scaled up to one."""
    return Factors(np.where(run.blanks, 0.0, np.median(level[run.samples]) - level)[:, None])


def _enough(x: Array) -> None:
    if x.shape[1] < FEWEST_FEATURES:
        raise NotApplicable(f"it needs at least {FEWEST_FEATURES} features")


def pqn(x: Array, run: Run) -> Factors:
    """Divide by the median quotient to the median study sample (Dieterle et al. 2006).

    The quotients are those of the more complete half of the features. A faint feature is seen only
    when it is high, which would make a dilute sample look less so.

    Args:
        x: Injections x features in natural logs, with NaN where missing.
        run: Each injection's type, batch and place, and the terms to leave alone.
    """
    _enough(x)
    seen = (~np.isnan(x[run.samples])).sum(axis=0)
    x = x[:, seen >= max(np.median(seen), 1)]
    return _per_injection(row_medians(x - row_medians(x[run.samples].T)), run)


def median(x: Array, run: Run) -> Factors:
    """Divide by the injection's median intensity. A missing value counts as its feature's median.

    Args:
        x: Injections x features in natural logs, with NaN where missing.
        run: Each injection's type, batch and place, and the terms to leave alone.
    """
    _enough(x)
    x = x[:, ~np.isnan(x[run.samples]).all(axis=0)]
    return _per_injection(
        np.median(np.where(np.isnan(x), row_medians(x[run.samples].T), x), axis=1), run
    )


def by_column(run: Run, column: str) -> Factors:
    """Divide by a column of the sheet, such as creatinine or weight. QCs need no value."""
    if column not in run.sheet:
        raise InputError(f"correct: {unknown('column', column, map(str, run.sheet.columns))}")
    amount = pd.to_numeric(run.sheet[column], errors="coerce").to_numpy(float, na_value=np.nan)
    usable = np.isfinite(amount) & (amount > 0)
    if (lacking := run.samples & ~usable).any():
        raise InputError(
            f"correct: {column!r} is not a number above 0 for {listing(run.sheet.index[lacking])}. "
            "Complete the sample sheet."
        )
    return _per_injection(np.log(np.where(usable, amount, np.median(amount[run.samples]))), run)


def sparing_pqn(x: Array, run: Run) -> Factors:
    """PQN, but between groups by the commonest quotient, which no one-sided change moves."""
    amounts = -pqn(x, run).offset
    mean = moments(x[run.samples])[0]
    sd = moments((x - amounts)[run.samples])[1]
    scale = 1 / (np.hypot(sd, np.median(sd)) / np.sqrt(2) + 1e-9)
    seen = ~np.isnan(x[run.samples]).any(axis=0)
    if seen.sum() < FEWEST_FEATURES:
        return Factors(-amounts)
    z = replace_missing((x - mean) * scale, 0.0)
    loadings = scale[None, seen]
    return Factors(-sparing_biology(amounts, z[:, seen], np.linalg.pinv(loadings), loadings, run))
