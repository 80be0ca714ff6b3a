"""mend: one imputer for random, censored and lost values. docs/mend.md explains the model."""

from dataclasses import dataclass, replace

import numpy as np

from metamend.imputers.base import Context, Imputation
from metamend.imputers.curves import CURVE
from metamend.imputers.mend.controls import with_controls
from metamend.imputers.mend.mechanisms import ABSENT, LOST_BY_BATCH, MECHANISMS
from metamend.imputers.mend.model import Model, Piece
from metamend.imputers.mend.posterior import detection_curves, posterior
from metamend.imputers.mend.quantiles import LEVELS, LOWER, UPPER, interquartile_mean
from metamend.imputers.mend.rare import rare_compounds
from metamend.imputers.mend.tuning import Tuning
from metamend.notes import note
from metamend.numerics import Array

LIKELY = 0.5
MOSTLY_LOST = 0.9
"""A batch with this share of missing values in a feature has too few observed values to show its
level."""


@dataclass(frozen=True)
class _Features:
    """What is kept of each feature's detection model."""

    curves: Array
    probability: Array


def mend(x: Array, ctx: Context) -> Imputation:
    """Impute each missing value from its posterior, given its neighbours and that it is missing.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
    """
    return impute_with(x, ctx, Tuning())


def impute_with(x: Array, ctx: Context, tuning: Tuning) -> Imputation:
    """mend under other constants.

    The details hold the `quantiles` of the missing values, in row order; the noise `floor`; and per
    feature the `detection` curve (CURVE) and the `mechanisms`' probabilities.
    """
    samples = slice(len(x))
    own_missing = slice(np.isnan(x).sum())
    x, metadata = with_controls(x, ctx.metadata)
    model = Model(x, replace(ctx, metadata=metadata), tuning)
    missing = np.isnan(x)
    scaling = model.observed.scaling
    place = np.cumsum(missing).reshape(x.shape) - 1
    quantiles = np.empty((missing.sum(), len(LEVELS)))
    rare = rare_compounds(model.observed, metadata.specimen)
    values = x.copy()
    censored = np.full(x.shape, np.nan)
    kept = _Features(
        np.full((x.shape[1], len(CURVE)), np.nan), np.zeros((x.shape[1], len(MECHANISMS)))
    )

    def conclude(piece: Piece) -> None:
        found = posterior(piece, scaling, metadata.scale, model.floor, rare, tuning)
        curves = detection_curves(piece, scaling)
        cells = (found.sample, found.feature)
        quantiles[place[cells]] = found.quantiles
        censored[cells] = found.censored
        kept.curves[piece.features] = np.column_stack([curves[name] for name in CURVE])
        kept.probability[piece.features] = piece.detection.probability

    model.fit(conclude)
    values[missing] = interquartile_mean(quantiles)
    lower = x.copy()
    upper = x.copy()
    lower[missing] = quantiles[:, LOWER]
    upper[missing] = quantiles[:, UPPER]
    result = Imputation(values[samples], lower[samples], upper[samples], censored[samples])
    _describe(model, kept.probability, rare, result.values, censored[samples], ctx)
    result.details = {
        "quantiles": quantiles[own_missing],
        "floor": model.floor.level(metadata.scale, tuning),
        "detection": kept.curves,
        "mechanisms": kept.probability,
    }
    return result


def _describe(
    model: Model, probability: Array, rare: Array, values: Array, censored: Array, ctx: Context
) -> None:
    def names(chosen: Array) -> list[str]:
        return [str(ctx.features[j]) for j in np.flatnonzero(chosen).tolist()]

    ctx.note(note("censored_share", share=float(np.nanmean(censored))))
    if model.floor.probability > LIKELY:
        ctx.note(note("noise_floor"))
    if (absent := probability[:, ABSENT] > LIKELY).any():
        ctx.note(note("absent", features=names(absent)))
    if (rare & ~absent).any():
        ctx.note(note("rare", features=names(rare & ~absent)))
    # Such missing values would pass for absence by their pattern alone.
    vouched = (model.absence_chance > 0) & (model.absence_chance < LIKELY)
    missing = np.isfinite(censored)
    over_lowest = missing & (values > np.where(missing, np.inf, values).min(axis=0))
    if (vouched := vouched & (over_lowest.sum(axis=0) > LIKELY * missing.sum(axis=0))).any():
        ctx.note(note("lost_peaks", features=names(vouched)))
    batches = model.observed.batches
    lost = model.observed.missing.astype(np.float32) @ batches.T >= MOSTLY_LOST * batches.sum(
        axis=1
    )
    if (lost := lost.any(axis=1) & ~model.observed.marked.any(axis=1)).any():
        high = names(lost & ~rare & (probability[:, LOST_BY_BATCH] > LIKELY))
        ctx.note(note("lost_batch", features=names(lost), high=len(high), lost=high))
