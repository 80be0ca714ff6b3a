"""A masked table and one method's answer to it, with what the metrics share worked out once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from metamend.imputers.base import Imputation
from metamend.masks.masked_table import MaskedTable
from metamend.metrics.differential import Testing, anova, hits, p_values
from metamend.metrics.groups import Groups
from metamend.numerics import Array, moments

T = TypeVar("T")
PRIOR_DF = 4
"""The typical feature's variance counts as this many degrees of freedom (compare Smyth 2004)."""


def moderated_sd(observed: Array) -> Array:
    """Each feature's sd, drawn towards the median variance of the features.

    Two or three values may agree by chance, and their feature would then outweigh all the others.
    """
    df = np.maximum((~np.isnan(observed)).sum(axis=0) - 1, 0)
    variance = moments(observed, ddof=1)[1] ** 2
    typical = np.median(variance[df > 0]) if df.any() else 0.0
    return np.sqrt((df * variance + PRIOR_DF * typical) / (df + PRIOR_DF))


@dataclass
class Reference:
    """The unmasked side of a masked table, which all methods are compared with."""

    masked: MaskedTable
    testing: Testing = field(default_factory=Testing)
    seed: int = 0
    zero_level: float = 0.0
    real: bool = False
    """Whether the scored cells are real missing values, and not masked ones."""
    rivals: dict[str, "Comparison | Rival"] = field(default_factory=dict)
    """Every method that answered."""
    _memo: dict[str, Any] = field(default_factory=dict)

    def once(self, name: str, compute: Callable[[], T]) -> T:
        """A result on the unmasked table that every method's metric needs."""
        if name not in self._memo:
            self._memo[name] = compute()
        return self._memo[name]

    @cached_property
    def sd(self) -> Array:
        """Each feature's true standard deviation; on real missing values, its moderated one."""
        if self.real:
            return moderated_sd(np.where(self.masked.hidden, np.nan, self.masked.truth))
        return moments(self.masked.truth)[1]

    @cached_property
    def touched(self) -> Array:
        """The features with scored cells, and with a spread to measure errors by."""
        return self.masked.hidden.any(axis=0) & (self.sd > 1e-12)

    @cached_property
    def judged(self) -> Array:
        """The features whose calls count.

        On real missing values only those that were imputed: every method gets the others right.
        """
        return self.touched if self.real else np.ones(len(self.masked.features), bool)

    @cached_property
    def design(self) -> Groups:
        """Raises NotApplicable without groups."""
        return Groups(self.masked.samples, self.testing.contrast)

    def test(self, x: Array) -> Array:
        """Every feature's p-value in a table of this masked table's shape."""
        return p_values(self.design.units(x), self.design.group, self.testing.test)

    def fold_changes(self, x: Array) -> Array:
        """Every feature's difference between the two contrasted groups."""
        means = anova(self.design.units(x), self.design.group).means
        return means[self.design.pair[1]] - means[self.design.pair[0]]

    @cached_property
    def touched_in_contrast(self) -> Array:
        """The features with scored cells in those two groups. No method can move the others."""
        contrasted = np.isin(self.design.group, self.design.pair)
        return self.touched & self.design.units(self.masked.hidden)[contrasted].any(axis=0)

    @cached_property
    def p(self) -> Array:
        """The p-values before masking."""
        return self.test(self.masked.truth)

    @cached_property
    def positives(self) -> Array:
        """A simulator's truth if it has changed and unchanged features, else the unmasked hits."""
        planted = self.masked.differential
        if planted is not None and planted.any() and not planted.all():
            return planted
        return hits(self.p, self.testing)


@dataclass
class Comparison:
    """One method's imputed table against the truth."""

    reference: Reference
    imputation: Imputation
    under_null: list[Array] = field(default_factory=list)
    """From a method that sees the groups: its tables for `Groups.permuted` labels."""

    @property
    def masked(self) -> MaskedTable:
        """The masked table that was answered."""
        return self.reference.masked

    @cached_property
    def table(self) -> Array:
        """The imputed table, with the missing values that have no truth left open as they are in
        the truth."""
        return np.where(np.isnan(self.masked.truth), np.nan, self.imputation.values)

    @cached_property
    def errors(self) -> Array:
        """Imputed minus true at the scored cells; 0 elsewhere."""
        return np.where(self.masked.hidden, self.imputation.values - self.masked.truth, 0.0)

    @cached_property
    def feature_errors(self) -> tuple[Array, Array]:
        """Per touched feature: the sum of squared standardised errors, and the number of cells."""
        touched = self.reference.touched
        squares = (self.errors[:, touched] ** 2).sum(axis=0) / self.reference.sd[touched] ** 2
        return squares, self.masked.hidden[:, touched].sum(axis=0)

    @cached_property
    def mean_square(self) -> float:
        """Of the errors of all scored cells."""
        return float((self.errors[self.masked.hidden] ** 2).mean())

    @cached_property
    def p(self) -> Array:
        """The p-values after imputing."""
        return self.reference.test(self.table)

    @cached_property
    def fold_change_ratios(self) -> Array:
        """Imputed over true fold change; NaN for untouched features and those without a change."""
        reference = self.reference
        true = reference.once("fold changes", lambda: reference.fold_changes(self.masked.truth))
        usable = reference.touched_in_contrast & (np.abs(true) > 1e-12)
        return reference.fold_changes(self.table) / np.where(usable, true, np.nan)

    @cached_property
    def memo(self) -> dict[str, Any]:
        """Work that two metrics share."""
        return {}


@dataclass
class Rival:
    """All of a Comparison that a `relative` metric may read. It holds no table."""

    reference: Reference
    feature_errors: tuple[Array, Array]
    mean_square: float
