"""A trial and one method's answer to it, with what the metrics share worked out once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from metamend.imputers.base import Fill
from metamend.metrics.differential import Groups, Testing, anova, hits, p_values
from metamend.numerics import Array, moments
from metamend.trial import Trial

T = TypeVar("T")


@dataclass
class Reference:
    """The unmasked side of a trial, which all methods are compared with."""

    trial: Trial
    testing: Testing = field(default_factory=Testing)
    seed: int = 0
    zero_level: float = 0.0
    rivals: dict[str, "Comparison"] = field(default_factory=dict)
    """Every method that answered."""
    _memo: dict[str, Any] = field(default_factory=dict)

    def once(self, name: str, compute: Callable[[], T]) -> T:
        """A result on the unmasked table that every method's metric needs."""
        if name not in self._memo:
            self._memo[name] = compute()
        return self._memo[name]

    @cached_property
    def sd(self) -> Array:
        """Each feature's true standard deviation."""
        return moments(self.trial.truth)[1]

    @cached_property
    def touched(self) -> Array:
        """The features with scored cells."""
        return self.trial.hidden.any(axis=0) & (self.sd > 1e-12)

    @cached_property
    def design(self) -> Groups:
        """Raises NotApplicable without groups."""
        return Groups(self.trial.samples, self.testing.contrast)

    def test(self, x: Array) -> Array:
        """Every feature's p-value in a table of this trial's shape."""
        return p_values(self.design.units(x), self.design.group, self.testing.test)

    def fold_changes(self, x: Array) -> Array:
        """Every feature's difference between the two contrasted groups."""
        means = anova(self.design.units(x), self.design.group).means
        return means[self.design.pair[1]] - means[self.design.pair[0]]

    @cached_property
    def p(self) -> Array:
        """The p-values before masking."""
        return self.test(self.trial.truth)

    @cached_property
    def positives(self) -> Array:
        """A simulator's truth if it has changed and unchanged features, else the unmasked hits."""
        planted = self.trial.differential
        if planted is not None and planted.any() and not planted.all():
            return planted
        return hits(self.p, self.testing)


@dataclass
class Comparison:
    """One method's filled table against the truth."""

    reference: Reference
    fill: Fill
    under_null: list[Array] = field(default_factory=list)
    """From a method that sees the groups: its tables for `Groups.permuted` labels."""

    @property
    def trial(self) -> Trial:
        """The trial that was answered."""
        return self.reference.trial

    @cached_property
    def table(self) -> Array:
        """The filled table, with the gaps that have no truth left open as they are in the truth."""
        return np.where(np.isnan(self.trial.truth), np.nan, self.fill.values)

    @cached_property
    def errors(self) -> Array:
        """Imputed minus true at the scored cells; 0 elsewhere."""
        return np.where(self.trial.hidden, self.fill.values - self.trial.truth, 0.0)

    @cached_property
    def feature_errors(self) -> tuple[Array, Array]:
        """Per touched feature: the sum of squared standardised errors, and the number of cells."""
        touched = self.reference.touched
        squares = (self.errors[:, touched] ** 2).sum(axis=0) / self.reference.sd[touched] ** 2
        return squares, self.trial.hidden[:, touched].sum(axis=0)

    @cached_property
    def p(self) -> Array:
        """The p-values after imputing."""
        return self.reference.test(self.table)

    @cached_property
    def fold_change_ratios(self) -> Array:
        """Imputed over true fold change; NaN for untouched features and those without a change."""
        reference = self.reference
        true = reference.once("fold changes", lambda: reference.fold_changes(self.trial.truth))
        usable = reference.touched & (np.abs(true) > 1e-12)
        return reference.fold_changes(self.table) / np.where(usable, true, np.nan)

    @cached_property
    def memo(self) -> dict[str, Any]:
        """Work that two metrics share."""
        return {}
