"""Per-feature tests between groups, on tables that may have missing values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable, listing
from metamend.numerics import Array, moments, replace_missing, stream
from metamend.numerics.significance import adjusted, f_test, moderate
from metamend.prepare.prepared import labels

REFITS = 3
"""Shuffles for a method that sees the groups, and so must run again for each."""
SHUFFLES = 40
"""For any other method. Features are correlated, so a few shuffles can be far off 5% by chance."""


@dataclass(frozen=True)
class Testing:
    """How groups are compared. config/README.md describes each field."""

    __test__ = False

    test: str = "auto"
    alpha: float = 0.05
    adjust_hits: bool = True
    adjust_correlation: bool = False
    contrast: list[str] | None = None


class Groups:
    """The independent units of a sample sheet, and their groups."""

    def __init__(self, samples: pd.DataFrame, contrast: list[str] | None = None) -> None:
        """A specimen's injections are one unit. Units alone in their group are left out."""
        if labels(samples, "group") is None:
            raise NotApplicable("There are no groups. Add a group column to the sample sheet.")
        specimen = labels(samples, "specimen")
        own = -1 - np.arange(len(samples))
        self.unit = pd.factorize(
            own if specimen is None else np.where(specimen < 0, own, specimen)
        )[0]
        names = pd.Series(samples["group"].to_numpy(dtype=object)).groupby(self.unit).first()
        sizes = names.value_counts().sort_index()
        self.names = list(sizes.index[sizes > 1])
        if len(self.names) < 2:
            raise NotApplicable("Fewer than two groups have two or more specimens.")
        codes = pd.Index(self.names).get_indexer(names)
        self.used = codes >= 0
        self.group = codes[self.used]
        if strangers := [name for name in contrast or () if name not in self.names]:
            raise NotApplicable(
                f"The contrast names {listing(strangers)}; the groups are {listing(self.names)}."
            )
        largest = sorted(np.argsort(-np.bincount(self.group), kind="stable")[:2])
        self.pair = [self.names.index(name) for name in contrast] if contrast else largest
        """The reference group and the one compared with it."""

    def units(self, x: Array) -> Array:
        """One row per unit: technical replicates never count as independent samples."""
        if len(self.used) < len(x):
            x = pd.DataFrame(x).groupby(self.unit).mean().to_numpy()
        return x[self.used]

    def permuted(self, seed: int, replicate: int, count: int = REFITS) -> list[Array]:
        """The units' groups, shuffled; the same shuffles for every method."""
        return [stream(seed, "null", replicate, k).permutation(self.group) for k in range(count)]

    def per_sample(self, group: Array) -> Array:
        """Units' group codes, spread back over the injections; -1 for those left out."""
        codes = np.full(len(self.used), -1)
        codes[self.used] = group
        return codes[self.unit]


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
    """Group means and mean squares from the observed cells."""
    member = np.eye(group.max() + 1)[group]
    seen = ~np.isnan(x)
    if seen.all():  # As most tables are that the metrics test, and thousands of times.
        counts = np.outer(member.sum(axis=0), np.ones(x.shape[1]))
        grand = x.mean(axis=0)
        centred = x - grand
    else:
        counts = member.T @ seen
        grand = moments(x)[0]
        centred = replace_missing(x - grand, 0.0)
    effect = member.T @ centred / np.maximum(counts, 1)
    present = (counts > 0).sum(axis=0)
    residuals = np.subtract(centred, effect[group], out=centred, where=seen)
    means = np.where(counts > 0, effect + grand, np.nan)
    between_df = present - 1
    df = counts.sum(axis=0) - present
    with np.errstate(divide="ignore", invalid="ignore"):
        between = (counts * effect**2).sum(axis=0) / between_df
        variance = np.where(df > 0, np.einsum("if,if->f", residuals, residuals) / df, np.nan)
    # Rounding leaves a constant feature with a variance of 1e-30, which would pass for a finding.
    noise = 1e-24 * np.maximum(grand**2, 1e-300)
    return Anova(
        means, counts, between * (between > noise), between_df, variance * (variance > noise), df
    )


def p_values(x: Array, group: Array, test: str = "auto") -> Array:
    """Student's t or the F test, plain or moderated; NaN where a feature cannot be tested."""
    if test == "t" and group.max() > 1:
        raise NotApplicable("A t-test needs exactly two groups. Set `test` to anova or limma.")
    fit = anova(x, group)
    variance, df = moderate(fit.variance, fit.df) if test == "limma" else (fit.variance, fit.df)
    if test == "limma" and group.max() == 1:
        df = np.minimum(df, fit.df.sum())  # limma caps the t test's freedom, but not the F test's.
    with np.errstate(divide="ignore", invalid="ignore"):
        p = f_test(fit.between / variance, fit.between_df, df)
    return np.where((fit.between_df > 0) & (df > 0), p, np.nan)


def hits(p: Array, testing: Testing) -> Array:
    """The features that are called significant."""
    return (adjusted(p) if testing.adjust_hits else p) < testing.alpha
