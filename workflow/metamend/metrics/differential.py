"""Per-feature tests between groups, on tables that may have missing values."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from metamend.errors import NotApplicable
from metamend.numerics import Array
from metamend.numerics.significance import adjusted, f_test, moderate

CANCELLATION = 1e-13
"""If the groups leave under this share of a sum of squares, the rest is rounding."""


@dataclass(frozen=True)
class Testing:
    """How groups are compared. config/README.md describes each field."""

    __test__ = False

    test: str = "auto"
    alpha: float = 0.05
    adjust_hits: bool = True
    adjust_correlation: bool = False
    contrast: list[str] | None = None


@dataclass
class Anova:
    """A one-way analysis of variance of every feature."""

    means: Array
    counts: Array
    between: Array
    between_df: Array
    variance: Array
    df: Array


def anova(x: Array, group: Array) -> Anova:
    """Group means and mean squares from the observed cells.

    If `group` has a row for each of several labellings, so has each result.
    """
    member = np.eye(group.max() + 1)[group].swapaxes(-1, -2)
    missing = np.isnan(x)
    if missing.any():
        counts = member @ (1.0 - missing)
        centred = np.where(missing, 0.0, x)
        grand = centred.sum(axis=0) / np.maximum(len(x) - missing.sum(axis=0), 1)
        centred -= grand
        centred *= ~missing
    else:  # As most tables are that the metrics test, and thousands of times.
        counts = member.sum(axis=-1, keepdims=True) * np.ones(x.shape[1])
        grand = x.mean(axis=0)
        centred = x - grand
    effect = member @ centred / np.maximum(counts, 1)
    present = (counts > 0).sum(axis=-2)
    means = np.where(counts > 0, effect + grand, np.nan)
    between_df = present - 1
    df = counts.sum(axis=-2) - present
    squares = np.einsum("if,if->f", centred, centred)
    explained = (counts * effect**2).sum(axis=-2)
    left = np.where(squares - explained > CANCELLATION * squares, squares - explained, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        between = explained / between_df
        variance = np.where(df > 0, left / df, np.nan)
    # Rounding leaves a constant feature with a variance of 1e-30, which would pass for a finding.
    noise = 1e-24 * np.maximum(grand**2, 1e-300)
    return Anova(
        means, counts, between * (between > noise), between_df, variance * (variance > noise), df
    )


def _f_statistics(x: Array, group: Array, test: str) -> tuple[Array, Array, Array]:
    """F, and its two degrees of freedom. F is NaN where a feature cannot be tested."""
    if test == "t" and group.max() > 1:
        raise NotApplicable("A t-test needs exactly two groups. Set `test` to anova or limma.")
    if test == "limma" and group.ndim == 2:
        f, between_df, df = np.stack([_f_statistics(x, labels, test) for labels in group], axis=1)
        return f, between_df, df
    fit = anova(x, group)
    variance, df = moderate(fit.variance, fit.df) if test == "limma" else (fit.variance, fit.df)
    if test == "limma" and group.max() == 1:
        df = np.minimum(df, fit.df.sum())  # limma caps the t test's freedom, but not the F test's.
    # Without any spread within the groups p would be 0, and its log would decide a correlation.
    testable = (fit.between_df > 0) & (df > 0) & (variance > 0)
    return fit.between / np.where(testable, variance, np.nan), fit.between_df, df


def p_values(x: Array, group: Array, test: str = "auto") -> Array:
    """Student's t or the F test, plain or moderated; NaN where a feature cannot be tested.

    Several labellings, as the rows of `group`, give a row each.
    """
    return f_test(*_f_statistics(x, group, test))


def under_5_percent(x: Array, group: Array, test: str = "auto") -> Array:
    """Say where `p_values` is under 0.05. For shuffled labels, few of them need be worked out."""
    f, between_df, df = _f_statistics(x, group, test)
    least = chdtri(group.max(), 0.05) / group.max()  # With all groups, and a known variance.
    found = f > least
    found[found] = f_test(f[found], between_df[found], df[found]) < 0.05
    return found


def hits(p: Array, testing: Testing) -> Array:
    """The features that are called significant."""
    return (adjusted(p) if testing.adjust_hits else p) < testing.alpha
