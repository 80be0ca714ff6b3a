"""How alike the samples are that share a label, over all features."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from metamend.numerics import Array

JUDGED_FEATURES = 500
FEWEST_FEATURES = 5
ALIKE = 0.2
"""With four samples of each individual, this intraclass correlation already understates a variance
by 1.6 (the design effect; Kish 1965). Effects on a minority of the features do not reach it."""
SURE = 0.001
"""Some tens of columns and parts of names are tried on a study."""


@dataclass(frozen=True)
class Likeness:
    """The analysis of variance of a label, beyond what is known of the samples already."""

    correlation: float = 0.0
    """The median feature's intraclass correlation."""
    p_value: float = 1.0

    @property
    def alike(self) -> bool:
        """Whether that matters, and is no chance."""
        return self.correlation >= ALIKE and self.p_value < SURE


def judged_values(observed: Array, group: pd.Series) -> Array:
    """Units x the fullest features. A missing value is at its group's mean, and so says nothing."""
    share = np.isnan(observed).mean(axis=0)
    fullest = np.argsort(share, kind="stable")[:JUDGED_FEATURES]
    table = pd.DataFrame(observed[:, fullest[share[fullest] <= 0.5]])
    centred = table - table.groupby(group.to_numpy()).transform("mean")
    return centred.fillna(0.0).to_numpy()


def indicators(labels: pd.Series) -> Array:
    """Units x labels, 1 where the unit has the label."""
    return pd.get_dummies(labels).to_numpy(dtype=float)


def likeness(x: Array, known: Array, labels: pd.Series) -> Likeness:
    """Test whether units with one label are alike.

    The features' sums of squares are pooled. Features correlate, so the degrees of freedom are
    multiplied by their effective number only, tr(S)^2 / tr(S^2) (Box 1954).

    Args:
        x: Units x features, complete.
        known: Units x terms that are allowed for, an intercept among them.
        labels: One for each unit.
    """
    codes = pd.factorize(labels)[0]

    def label_means(table: Array) -> Array:
        return pd.DataFrame(table).groupby(codes).transform("mean").to_numpy()

    basis = _basis(known)
    inner_basis = _basis(known - label_means(known))
    df_within = len(x) - (codes.max() + 1) - inner_basis.shape[1]
    df_between = len(x) - basis.shape[1] - df_within
    residuals = x - basis @ (basis.T @ x)
    length = np.linalg.norm(residuals, axis=0)
    varies = length > 1e-9
    if min(df_within, df_between) < 1 or varies.sum() < FEWEST_FEATURES:
        return Likeness()
    residuals = _equally_noisy(residuals[:, varies] / length[varies], basis)
    inside = residuals - label_means(residuals)
    unexplained = ((inside - inner_basis @ (inner_basis.T @ inside)) ** 2).sum(axis=0)
    within = unexplained / df_within + 1e-12
    between = (1 - unexplained) / df_between
    explained_counts = (pd.DataFrame(basis).groupby(codes).sum().to_numpy() ** 2).sum()
    repeats = (len(x) - explained_counts) / df_between
    correlation = (between - within) / (between + (repeats - 1) * within)
    effective = varies.sum() ** 2 / ((residuals.T @ residuals) ** 2).sum()
    p_value = fdtrc(effective * df_between, effective * df_within, between.sum() / within.sum())
    return Likeness(float(np.median(correlation)), float(p_value))


def _equally_noisy(residuals: Array, basis: Array) -> Array:
    """The residuals with each unit's at one size, and each feature's at length 1.

    Otherwise an outlying sample, or a small group that varies more, makes its label stand out.
    """
    free = np.maximum(1 - (basis**2).sum(axis=1), 0)
    size = np.linalg.norm(residuals, axis=1)
    scaled = residuals * (np.sqrt(free) / np.maximum(size, 1e-6))[:, None]
    scaled -= basis @ (basis.T @ scaled)
    return scaled / np.linalg.norm(scaled, axis=0)


def _basis(terms: Array) -> Array:
    vectors, values, _ = np.linalg.svd(terms, full_matrices=False)
    return vectors[:, values > 1e-8]
