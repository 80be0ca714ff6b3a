"""Tests over multiply imputed tables, pooled by Rubin's rules."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from metamend.errors import InputError, NotApplicable
from metamend.findings.design import Contrast, Design, build_design
from metamend.findings.moderated import NO_VARIANCE, fit_design
from metamend.findings.traps import as_text
from metamend.numerics import Array, plain_floats, replace_missing
from metamend.numerics.significance import adjusted


@dataclass(frozen=True)
class _DrawFit:
    """The design's estimates from one drawn table, as contrasts x features."""

    difference: Array
    variance: Array
    df: Array


def rubin(estimates: Array, variances: Array, complete_df: Array) -> dict[str, Array]:
    """Pool over the first axis, with Barnard and Rubin's small-sample degrees of freedom."""
    m = len(estimates)
    estimate = estimates.mean(axis=0)
    between = (1 + 1 / m) * estimates.var(axis=0, ddof=1)
    total = variances.mean(axis=0) + between
    with np.errstate(divide="ignore", invalid="ignore"):
        share = between / total
        observed = (complete_df + 1) / (complete_df + 3) * complete_df * (1 - share)
        df = np.where(share > 1e-12, 1 / (share**2 / (m - 1) + 1 / observed), complete_df)
        error = np.sqrt(total)
        p = np.where(error > 0, 2 * stdtr(df, -np.abs(estimate / error)), np.nan)
    reach = stdtrit(df, 0.975) * error
    return {
        "difference": estimate,
        "se": error,
        "lower": estimate - reach,
        "upper": estimate + reach,
        "df": df,
        "p_value": p,
        "missing_information": share,
    }


def pooled_tests(
    draws: Iterable[pd.DataFrame], group: Any, specimen: Any = None, reference: str | None = None
) -> pd.DataFrame:
    """Compare every group with the reference, one row per feature and group.

    Args:
        draws: Completed samples x features tables on a log scale, as `Uncertain.draws` gives them.
        group: One label per sample.
        specimen: One label per sample. A specimen's injections are averaged first, so give the
            samples of one subject and group one label.
        reference: The group that the others are compared with. By default, the one whose name marks
            a baseline.

    Returns:
        The `difference` in the tables' units with its 95% interval, `p_value`, `q_value`, and the
        share of `missing_information` (Rubin 1987; Barnard and Rubin 1999).
    """
    draws = list(draws)
    if len(draws) < 2:
        raise InputError("Pooling needs at least two drawn tables.")
    sheet = pd.DataFrame({"group": group, "specimen": specimen}, index=draws[0].index)
    labels = sheet["group"].dropna().drop_duplicates()
    if len(labels) < 2:
        raise NotApplicable("Pooled tests need two groups or more.")
    design = build_design(sheet.reset_index(drop=True), "~ group", reference)
    features = draws[0].columns
    tables = (
        pd.DataFrame(plain_floats(draw.to_numpy(dtype=float, na_value=np.nan)), columns=features)
        for draw in draws
    )
    found = pool_draws(tables, [(design, features)])
    as_given = dict(zip(as_text(labels), labels, strict=True))
    return found.assign(**{side: found[side].map(as_given) for side in ("group", "reference")})


def pool_draws(
    draws: Iterable[pd.DataFrame], designs: Sequence[tuple[Design, pd.Index]]
) -> pd.DataFrame:
    """Fit each design to its features in every injections x features draw, and pool the fits."""
    by_draw = [[_fit(design, draw[features]) for design, features in designs] for draw in draws]
    parts = []
    for (design, features), fits in zip(designs, zip(*by_draw, strict=True), strict=True):
        for row, contrast in enumerate(design.contrasts):
            pooled = rubin(
                np.array([fit.difference[row] for fit in fits]),
                np.array([fit.variance[row] for fit in fits]),
                fits[0].df[row],
            )
            parts.append(pd.DataFrame({"feature": features, **_sides(design, contrast), **pooled}))
    found = pd.concat(parts, ignore_index=True)
    p_values = found.groupby(["group", "reference"])["p_value"]
    return found.assign(q_value=p_values.transform(lambda p: adjusted(p.to_numpy())))


def _fit(design: Design, draw: pd.DataFrame) -> _DrawFit:
    y = design.average(draw)
    fit, most_df = fit_design(design, replace_missing(y, 0.0), np.isfinite(y) * 1.0)
    pairs = np.array([contrast.weights for contrast in design.contrasts])
    unscaled = np.einsum("ci,fij,cj->cf", pairs, fit.covariance, pairs)
    variance = np.where(fit.variance > NO_VARIANCE, fit.variance, 0.0)
    return _DrawFit(pairs @ fit.effect, unscaled * variance, np.minimum(fit.df, most_df))


def _sides(design: Design, contrast: Contrast) -> dict[str, str]:
    """The groups that are compared. A slope or an interaction has only its name."""
    if contrast.level is None or contrast.reference is None:
        return {"group": contrast.name, "reference": ""}
    return {
        "group": design.outcome[contrast.level].iloc[0],
        "reference": design.outcome[contrast.reference].iloc[0],
    }
