"""What a mask may look at, and the helpers that masks share."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from metamend.numerics import Array, moments

KEEP_PER_FEATURE = 3


@dataclass
class Source:
    """The table to hide cells of."""

    x: Array
    batch: Array | None = None
    all_missing: Array | None = None
    """The real missing values of the same samples in every feature, before the filter."""
    rescued: Array | None = None
    """The observed values that the software had gap-filled or flagged."""
    samples: pd.DataFrame = field(default_factory=pd.DataFrame)
    features: pd.Index = field(default_factory=lambda: pd.Index([]))
    """The sheet and the features' names, for a user's mask."""
    memo: dict[str, Any] = field(default_factory=dict)
    """Fits that a mask can reuse for the next replicate."""

    @cached_property
    def open(self) -> Array:
        """Cells that may be hidden: observed, in a feature that varies."""
        varies = np.fmax.reduce(self.x, axis=0) > np.fmin.reduce(self.x, axis=0)
        return ~np.isnan(self.x) & varies & (moments(self.x)[1] > 0)

    def quota(self, rate: float) -> int:
        """The number of cells that `rate` stands for: a share of the observed ones."""
        return round(rate * np.count_nonzero(~np.isnan(self.x)))

    def choose_features(self, share: float, rng: np.random.Generator) -> Array:
        """A random share of the features, among those that can lose cells."""
        usable = np.flatnonzero(self.open.any(axis=0))
        return np.sort(rng.permutation(usable)[: max(round(share * self.x.shape[1]), 1)])


def lowest(priority: Array, allowed: Array, count: int) -> Array:
    """The `count` allowed cells of lowest priority, as a mask."""
    cells = np.flatnonzero(allowed)
    chosen = np.zeros(allowed.shape, dtype=bool)
    chosen.flat[cells[np.argsort(priority.ravel()[cells], kind="stable")[:count]]] = True
    return chosen


def leave_enough(hidden: Array, source: Source, rng: np.random.Generator) -> Array:
    """Give back cells until each feature keeps three values and each sample one.

    Which cells come back is random where a feature was hit at random, and the highest where its
    hidden cells all lie under its kept ones, so that the mechanism still holds.
    """
    hidden = hidden & source.open
    seen = ~np.isnan(source.x)
    short = KEEP_PER_FEATURE - (seen & ~hidden).sum(axis=0)
    for j in np.flatnonzero(short > 0):
        rows = np.flatnonzero(hidden[:, j])
        values = source.x[rows, j]
        kept = source.x[seen[:, j] & ~hidden[:, j], j]
        censored = values.max(initial=-np.inf) <= kept.min(initial=np.inf)
        hidden[
            (rows[np.argsort(-values)] if censored else rng.permutation(rows))[: short[j]], j
        ] = False
    for i in np.flatnonzero(hidden.any(axis=1) & ~(seen & ~hidden).any(axis=1)):
        hidden[i, rng.choice(np.flatnonzero(hidden[i]))] = False
    return hidden
