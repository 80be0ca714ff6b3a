"""95% intervals for the measures of differential abundance, by resampling the features.

A resample is a row of counts, one per feature. All methods get the same ones.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from metamend.metrics.comparison import Comparison
from metamend.metrics.conclusions import logged_p_values
from metamend.metrics.differential import hits
from metamend.numerics import Array, replace_missing, stream

RESAMPLES = 400


def _correlation(c: Comparison, counts: Array) -> Array:
    logs, used = logged_p_values(c)
    weights = counts[:, used] / counts[:, used].sum(axis=1, keepdims=True)
    true, imputed = logs - logs.mean(axis=1, keepdims=True)

    def covariance(a: Array, b: Array) -> Array:
        return weights @ (a * b) - (weights @ a) * (weights @ b)

    spread = covariance(true, true) * covariance(imputed, imputed)
    return np.clip(covariance(true, imputed) / np.sqrt(spread), -1, 1)


def _median_ratio(c: Comparison, counts: Array) -> Array:
    ratios = c.fold_change_ratios
    order = np.argsort(ratios)[: np.count_nonzero(~np.isnan(ratios))]
    running = counts[:, order].cumsum(axis=1)
    medians = ratios[order][(running >= running[:, -1:] / 2).argmax(axis=1)]
    return np.where(running[:, -1] > 0, medians, np.nan)


def _true_positive_rate(c: Comparison, counts: Array) -> Array:
    positive = c.reference.positives
    return counts @ (positive & hits(c.p, c.reference.testing)) / (counts @ positive)


def _area(c: Comparison, counts: Array) -> Array:
    p = replace_missing(c.p, 1.0)
    positive = c.reference.positives
    others = np.flatnonzero(~positive)[np.argsort(p[~positive])]
    running = np.pad(counts[:, others].cumsum(axis=1), ((0, 0), (1, 0)))
    # The others that come before a true hit count against it, and those that tie count half.
    ahead = sum(running[:, np.searchsorted(p[others], p[positive], side)] for side in _SIDES) / 2
    return 1 - (counts[:, positive] * ahead).sum(axis=1) / (counts @ positive * running[:, -1])


_SIDES: tuple[Literal["left"], Literal["right"]] = ("left", "right")
RESAMPLED: dict[str, Callable[[Comparison, Array], Array]] = {
    "pvalue_correlation": _correlation,
    "lfc_ratio": _median_ratio,
    "tpr": _true_positive_rate,
    "auc": _area,
}


def interval(c: Comparison, metric: str) -> dict[str, float]:
    """The ends, as `<metric>_low` and `<metric>_high`."""
    features = len(c.masked.features)
    rng = stream(c.reference.seed, "features", c.masked.replicate)
    counts = c.reference.once(
        "resamples",
        lambda: rng.multinomial(features, np.full(features, 1 / features), RESAMPLES).astype(float),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        draws = RESAMPLED[metric](c, counts)
    draws = draws[np.isfinite(draws)]
    low, high = np.quantile(draws, [0.025, 0.975]) if len(draws) else (np.nan, np.nan)
    return {f"{metric}_low": float(low), f"{metric}_high": float(high)}
