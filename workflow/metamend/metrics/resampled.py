"""The four measures of differential abundance that have 95% intervals.

Each takes rows of counts, one count per feature, and gives a value per row. A row of ones gives the
measure itself, and resampled rows its interval. All methods get the same rows.
"""

from collections.abc import Callable

import numpy as np

from metamend.errors import NotApplicable
from metamend.metrics.comparison import Comparison
from metamend.metrics.differential import hits
from metamend.numerics import Array, replace_missing, stream
from metamend.numerics.bootstrap import percentile_interval, resample_counts
from metamend.numerics.significance import adjusted

RESAMPLES = 400


def true_hits(c: Comparison, *needed: bool) -> Array:
    """Return which judged features are hits in the truth, if each `needed` value is among them."""
    truth = c.reference.positives[c.reference.judged]
    for kind in needed:
        if not (truth == kind).any():
            how_many = "No" if kind else "Every"
            if c.reference.real:
                raise NotApplicable(f"{how_many} imputed feature is a hit with its true values.")
            raise NotApplicable(f"{how_many} feature is a hit before masking.")
    return truth


def called(c: Comparison) -> Array:
    """Return which judged features are hits after imputation."""
    return hits(c.p, c.reference.testing)[c.reference.judged]


def judged_p(c: Comparison) -> Array:
    """Return their p-values after imputation, with 1 for a feature that cannot be tested."""
    return replace_missing(c.p, 1.0)[c.reference.judged]


def area_under_curve(score: Array, positive: Array) -> float:
    """Return the chance that a positive outscores a negative, with ties counting half."""
    return float(_weighted_area(score, positive, np.ones((1, len(score))))[0])


def _weighted_area(score: Array, positive: Array, counts: Array) -> Array:
    negatives = np.flatnonzero(~positive)[np.argsort(score[~positive])]
    running = np.pad(counts[:, negatives].cumsum(axis=1), ((0, 0), (1, 0)))
    below = running[:, np.searchsorted(score[negatives], score[positive], "left")]
    up_to = running[:, np.searchsorted(score[negatives], score[positive], "right")]
    wins = (counts[:, positive] * (below + up_to) / 2).sum(axis=1)
    return wins / (counts @ positive * running[:, -1])


def _correlation(c: Comparison, counts: Array) -> Array:
    pair = np.array([c.reference.p, c.p])
    if c.reference.testing.adjust_correlation:
        pair = np.array([adjusted(p) for p in pair])
    used = c.reference.touched & ~np.isnan(pair).any(axis=0)
    logs = np.log10(np.maximum(pair[:, used], 1e-300))
    if logs.shape[1] < 3 or np.ptp(logs, axis=1).min() == 0:
        raise NotApplicable("Fewer than three masked features have differing p-values.")
    weights = counts[:, used] / counts[:, used].sum(axis=1, keepdims=True)
    true, imputed = logs - logs.mean(axis=1, keepdims=True)

    def covariance(a: Array, b: Array) -> Array:
        return weights @ (a * b) - (weights @ a) * (weights @ b)

    spread = covariance(true, true) * covariance(imputed, imputed)
    return np.clip(covariance(true, imputed) / np.sqrt(spread), -1, 1)


def _median_ratio(c: Comparison, counts: Array) -> Array:
    ratios = c.fold_change_ratios
    order = np.argsort(ratios)[: np.count_nonzero(~np.isnan(ratios))]
    if len(order) == 0:
        raise NotApplicable("No masked feature differs between the groups.")
    running = counts[:, order].cumsum(axis=1)
    half = running[:, -1:] / 2
    lower = ratios[order][(running >= half).argmax(axis=1)]
    upper = ratios[order][(running > half).argmax(axis=1)]
    return np.where(running[:, -1] > 0, (lower + upper) / 2, np.nan)


def _true_positive_rate(c: Comparison, counts: Array) -> Array:
    positive = true_hits(c, True)
    counts = counts[:, c.reference.judged]
    return counts @ (positive & called(c)) / (counts @ positive)


def _area(c: Comparison, counts: Array) -> Array:
    return _weighted_area(-judged_p(c), true_hits(c, True, False), counts[:, c.reference.judged])


RESAMPLED: dict[str, Callable[[Comparison, Array], Array]] = {
    "pvalue_correlation": _correlation,
    "lfc_ratio": _median_ratio,
    "tpr": _true_positive_rate,
    "auc": _area,
}


def estimate(c: Comparison, metric: str) -> float:
    """Compute one of RESAMPLED on the features as they are."""
    return float(RESAMPLED[metric](c, np.ones((1, len(c.masked.features))))[0])


def interval(c: Comparison, metric: str) -> dict[str, float]:
    """Compute the ends of its interval, as `<metric>_low` and `<metric>_high`."""

    def resamples() -> Array:
        rng = stream(c.reference.seed, "features", c.masked.replicate)
        return resample_counts(rng, len(c.masked.features), RESAMPLES)[1:]

    with np.errstate(divide="ignore", invalid="ignore"):
        draws = RESAMPLED[metric](c, c.reference.once("resamples", resamples))
    draws = draws[np.isfinite(draws)]
    low, high = percentile_interval(draws) if len(draws) else (np.nan, np.nan)
    return {f"{metric}_low": float(low), f"{metric}_high": float(high)}
