"""Tests, over the whole table, of what the gaps depend on."""

import numpy as np
from scipy.special import expit

from metamend.imputers.mend.regression import FOLDS
from metamend.numerics import Array, smallest

_PATTERN_NEIGHBOURS = 5


def value_dependence(predicted: Array, gaps: Array) -> float:
    """The pooled z-score of predictions at gaps; far under 0 if gaps fall on low values."""
    centred = predicted - predicted.mean(axis=1, keepdims=True)
    count = gaps.sum(axis=1)
    variance = (centred**2).mean(axis=1) * count * (1 - gaps.mean(axis=1))
    return float((centred * gaps).sum() / np.sqrt(max(variance.sum(), 1e-12)))


def shared_gap_share(z: Array, predicted: Array, all_gaps: Array, features: Array) -> float:
    """The share of the gaps' predictability that no value accounts for.

    If gaps depend on the value alone, whatever predicts a gap must predict the observed values in
    the same proportion. Peaks that alignment loses together break that rule. For each of
    `features`, this compares a logistic model of the gaps on the best predictor of the value with
    one that may also use the other features' gaps freely.
    """
    gaps = all_gaps[features]
    pattern = _gap_pattern_score(all_gaps, features)
    design = np.stack([np.ones_like(predicted), predicted, pattern], axis=2)
    seen = design * ~gaps[:, :, None]
    gram = seen.transpose(0, 2, 1) @ seen + 0.1 * np.eye(3)
    index = design @ np.linalg.solve(gram, seen.transpose(0, 2, 1) @ np.nan_to_num(z)[:, :, None])
    design[:, :, 1] = index[:, :, 0]
    none, tied, free = (_logistic_fit(design[:, :, :size], gaps) for size in (1, 2, 3))
    chance = len(features)  # What one idle parameter a feature gains, at most twice over.
    return float(np.clip((free - tied - chance) / max(free - none - chance, 3 * chance), 0.0, 1.0))


def _gap_pattern_score(gaps: Array, features: Array) -> Array:
    """Each feature's gaps as predicted, fold by fold, from the features that miss most like it."""
    marks = gaps.astype(np.float32)
    score = np.zeros((len(features), gaps.shape[1]))
    fold = np.arange(gaps.shape[1]) % FOLDS
    for held in range(FOLDS):
        training = marks[:, fold != held]
        rate = training.mean(axis=1, keepdims=True)
        unit = (training - rate) / np.sqrt(np.maximum(rate * (1 - rate) * training.shape[1], 1e-6))
        r = unit[features] @ unit.T
        r[np.arange(len(features)), features] = 0.0
        best = smallest(-r, _PATTERN_NEIGHBOURS)
        r = np.maximum(np.take_along_axis(r, best, axis=1), 0.0)
        weight = r**2 / (1.05 - r**2)
        weight /= weight.sum(axis=1, keepdims=True) + 0.1
        others = (marks[:, fold == held] - rate)[best]
        score[:, fold == held] = np.einsum("fk,fkn->fn", weight, others)
    return score


def _logistic_fit(design: Array, gaps: Array) -> float:
    """The summed log likelihood of one lightly penalised logistic regression per feature."""
    beta, ridge = np.zeros((len(design), design.shape[2], 1)), 0.02
    for _ in range(12):
        chance = expit(design @ beta)
        curvature = (design * chance * (1 - chance)).transpose(0, 2, 1) @ design
        gradient = design.transpose(0, 2, 1) @ (gaps[:, :, None] - chance) - ridge * beta
        beta += np.clip(np.linalg.solve(curvature + ridge * np.eye(beta.shape[1]), gradient), -3, 3)
    odds = (design @ beta)[:, :, 0]
    return float((gaps * odds - np.logaddexp(0, odds)).sum())


def peer_gap_share(gaps: Array, batch: Array | None) -> Array:
    """Per cell, how much of the feature is missing among the sample's peers.

    Peers are the batch, or without batches the ten samples with the most similar gaps.
    """
    n = gaps.shape[1]
    if batch is not None:
        peers = (batch[:, None] == batch).astype(np.float32)
    else:
        centred = (gaps - gaps.mean(axis=1, keepdims=True)).astype(np.float32)
        inner = centred.T @ centred
        distance = np.diag(inner) - 2 * inner
        np.fill_diagonal(distance, np.inf)
        peers = np.zeros((n, n), np.float32)
        np.put_along_axis(peers, smallest(distance, min(10, n - 1)), 1.0, axis=1)
    return gaps.astype(np.float32) @ (peers / peers.sum(axis=1, keepdims=True)).T


def noise_floor(x: Array, levels: Array) -> Array | None:
    """Quantiles of the readings at the table's noise floor, or None if it has none.

    A floor shows as incomplete features that share one minimum, with readings piled up there:
    anything fainter is reported at that level or not at all. A plain cut-off has no such pile.
    """
    sparse = x[:, np.isnan(x).mean(axis=0) >= 0.05]
    if sparse.shape[1] < 10:
        return None
    sd = float(np.median(np.nanstd(sparse, axis=0)))
    low, floor, high = np.quantile(np.nanmin(sparse, axis=0), [0.25, 0.5, 0.75])
    if high - low > 0.25 * sd:
        return None
    band = max(2 * (high - low), 0.1 * sd)
    piled = (np.abs(sparse - floor) <= band).sum()
    if piled < 1.25 * (np.abs(sparse - floor - 2 * band) < band).sum() + 10:
        return None
    return np.quantile(sparse[sparse <= floor + 3 * band], levels)
