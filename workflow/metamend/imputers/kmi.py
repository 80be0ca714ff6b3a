"""Kernel-weighted alternating least squares (Kumar, Hoque and Sugimoto 2021)."""

from typing import Literal

import numpy as np

from metamend.errors import ImputationError
from metamend.imputers.base import Context, Imputation
from metamend.numerics import Array, replace_missing, row_medians, row_quantiles
from metamend.options import NonNegative, Share

_CANDIDATES = (0.0, 0.01, 0.03, 0.1, 0.3, 1.0)


def kmi(
    x: Array,
    ctx: Context,
    *,
    lam: NonNegative | Literal["cv"] = 0.1,
    share: Share = 0.99,
    replace_outliers: bool = False,
    by_group: bool = False,
) -> Imputation:
    """Impute missing values, and optionally outliers, from a robust sum of rank-one terms.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        lam: A cell d robust sd from the median weighs exp(-lam d^2 / 2); cv chooses it.
        share: Terms are added until they explain this share of the sum of squares.
        replace_outliers: Also replace the observed values that lie an interquartile range beyond
            the quartiles.
        by_group: Fit each group alone. The method then sees the labels.

    Reference: Kumar N, Hoque MA, Sugimoto M (2021).
    """
    if by_group and ctx.metadata.group is None:
        raise ImputationError("kmi with by_group needs groups. Add a group column to the sheet.")
    labels = ctx.metadata.group if by_group and ctx.metadata.group is not None else np.zeros(len(x))
    strength = _cross_validate(x, share, ctx) if isinstance(lam, str) else lam
    fitted = np.full(x.shape, np.nan)
    flagged = np.zeros(x.shape, dtype=bool)
    for label in np.unique(labels):
        rows = np.flatnonzero(labels == label)
        part = np.ix_(rows, np.flatnonzero(~np.isnan(x[rows]).all(axis=0)))
        if x[part].size:
            flagged[part] = _outliers(x[part])
            fitted[part] = _approximate(x[part], flagged[part], strength, share)
    if not replace_outliers:
        return Imputation(fitted)
    ctx.note(f"{flagged.sum()} observed values were replaced as outliers.")
    return Imputation(fitted, details={"outliers": flagged})


def _outliers(x: Array) -> Array:
    low, high = row_quantiles(x.T, [0.25, 0.75]).T
    return (x < 2 * low - high) | (x > 2 * high - low)


def _weights(x: Array, lam: float) -> Array:
    """Kernel weights within each column; 0 in the missing values."""
    deviation = np.abs(x - row_medians(x.T))
    mad = 1.4826 * row_medians(deviation.T)
    deviation /= np.where(mad > 0, mad, np.inf)
    deviation *= deviation
    deviation *= -lam / 2
    return np.fmax(np.exp(deviation, out=deviation), 0.0, out=deviation)


def _approximate(x: Array, outliers: Array, lam: float, share: float) -> Array:
    # Outliers do not count towards the sum of squares, or terms would be added to explain them.
    clean = ~np.isnan(x) & ~outliers
    total = (x[clean] ** 2).sum()
    fitted = np.zeros(x.shape)
    for _ in range(max(min(x.shape) // 2, 1)):
        rest = x - fitted
        by_feature = _weights(rest, lam)
        by_sample = _weights(rest.T, lam).T
        known = replace_missing(rest, 0.0)
        for_feature = by_feature * known
        for_sample = by_sample * known
        samples = row_medians(rest)
        features = np.zeros(x.shape[1])
        for _ in range(100):
            new_features = samples @ for_feature / np.maximum(samples**2 @ by_feature, 1e-300)
            new_samples = (
                for_sample @ new_features / np.maximum(by_sample @ new_features**2, 1e-300)
            )
            moved = np.abs(new_features - features).sum() + np.abs(new_samples - samples).sum()
            samples = new_samples
            features = new_features
            if moved <= 0.01 * sum(x.shape):
                break
        fitted += np.outer(samples, features)
        if ((x - fitted)[clean] ** 2).sum() <= (1 - share) * total:
            break
    return fitted


def _cross_validate(x: Array, share: float, ctx: Context, folds: int = 5) -> float:
    """The kernel width that best predicts held-out cells, outliers not scored."""
    fold = ctx.rng.integers(folds, size=x.shape)
    outliers = _outliers(x)
    errors = np.zeros(len(_CANDIDATES))
    for held in ctx.track(range(folds), "folds"):
        scored = (fold == held) & ~np.isnan(x) & ~outliers
        training = np.where(fold == held, np.nan, x)
        for i, lam in enumerate(_CANDIDATES):
            errors[i] += ((_approximate(training, outliers, lam, share) - x)[scored] ** 2).sum()
    best = _CANDIDATES[int(np.argmin(errors))]
    ctx.note(f"Cross-validation chose lam = {best}.")
    return best
