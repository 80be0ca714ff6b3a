"""The value model's state: the imputed table, and each feature's held-out predictions."""

from dataclasses import dataclass

import numpy as np

from metamend.imputers.base import Context
from metamend.imputers.mend.cross_fit import SharedPrior, cross_fit
from metamend.imputers.mend.detection import MissingValues
from metamend.imputers.mend.ion_ratios import ratio_predictions, ratio_share
from metamend.imputers.mend.neighbours import NeighbourSearch, adjacency, factor_weights
from metamend.imputers.mend.observations import Observations
from metamend.imputers.mend.regression import Predictor, Regressors
from metamend.imputers.mend.stacking import Pool, Stacked, stack
from metamend.numerics import Array, chunks, parallel_map, replace_missing

FOLDS = 5
NEIGHBOURS = 40
FACTORS = 20
LANDMARKS = 24
"""Half as many again of the last three change the error on the masked cases by under 0.2%."""
FEWER_FOLDS = 3
ENOUGH_SAMPLES = 60
MANY_CELLS = 50_000
"""Two thirds of a large table are enough to learn from, and each fold costs the same."""
DRIFT_TERMS = 6
SAMPLES_PER_DRIFT_TERM = 10
"""Drift is a sum of this many cosines over the run, or fewer in a short run."""
CELLS_PER_PIECE = 10_000
"""Features are fitted some at a time, so that their predictions stay in the processor's cache."""
FEATURES_PER_SEARCH = 256
"""The search for neighbours reads the whole table once for this many features."""
FIRST_VARIANCE = 0.5
"""Before any fit, a missing value holds its feature's mean, and half of the variance is in
doubt."""
HUBER = 2.5
"""Observed values further than this many sd from their prediction weigh less (Huber 1964)."""
MIN_WEIGHT = 1e-3
PUSHED_WEIGHT = 0.3
"""A missing value that its curve moves by one sd or more weighs at least this much. Its
pseudo-value is the move over the weight, so two sparse related ions would otherwise drive each
other far off."""


@dataclass(frozen=True)
class Variances:
    """The prior variance of one kind of shared regressor's coefficients, in both regressions."""

    flexible: float
    ridge: float


INTERCEPT = Variances(100.0, 100.0)
LOADING = Variances(0.1, 0.1)
DRIFT = Variances(0.02, 0.002)
BATCH = Variances(0.5, 0.05)
FACTOR = Variances(1.0, 1e-6)
"""The intercept is free. Batches may explain half of a feature, and factors all of it, but the
ridge leaves both to the neighbours."""


@dataclass(frozen=True)
class Block:
    """Features that were predicted together, with all it takes to predict them in new samples."""

    factor_weights: Array
    landmarks: Array
    pieces: list[tuple[Array, Predictor]]


def basic_regressors(observed: Observations) -> Array:
    """The intercept and the dilution, whose slope a feature may so move away from 1."""
    dilution = observed.sample_dilution / np.median(observed.scaling.sd)
    return np.vstack([np.ones(len(dilution)), dilution])


def first_imputation(observed: Observations) -> tuple[Array, Array]:
    """The table without its dilutions and with means in the missing values, and the variance of its
    cells."""
    table = replace_missing(observed.value - observed.dilution(slice(None)), 0.0).astype(np.float32)
    return table, observed.missing * np.float32(FIRST_VARIANCE)


def _drift_terms(order: Array | None, batches: Array) -> Array:
    samples = batches.shape[1]
    if order is None or np.isnan(order).any():
        return np.zeros((0, samples))
    batch = np.arange(len(batches)) @ batches
    restarts = len(np.unique(order)) < samples
    position = np.lexsort((order, batch * restarts)).argsort() / max(samples - 1, 1)
    terms = np.arange(1, min(DRIFT_TERMS, samples // SAMPLES_PER_DRIFT_TERM) + 1)
    return np.cos(np.pi * terms[:, None] * position)


class ValueModel:
    """Arrays are features x samples, in standard units and without the dilutions."""

    def __init__(self, observed: Observations, ctx: Context, keep: bool) -> None:
        """With `keep`, the predictors are stored for use on new samples."""
        self.observed = observed
        self.ctx = ctx
        self.keep = keep
        features, samples = observed.value.shape
        self.table, self.variance = first_imputation(observed)
        self.response = self.table.copy()
        self.weight = (~observed.missing).astype(np.float32)
        self.predicted, self.inherited = np.zeros((2, features, samples), np.float32)
        self.ratio = ratio_predictions(observed, ctx.metadata.parent)
        self.links = adjacency(ctx.metadata.edges, features)
        large = samples >= ENOUGH_SAMPLES and samples * features >= MANY_CELLS
        place = ctx.rng.permutation(samples)
        folds = min(FEWER_FOLDS if large else FOLDS, samples)
        self.training = (place % folds != np.arange(folds)[:, None]).astype(np.float32)
        self.landmarks = np.flatnonzero(place < LANDMARKS)
        drift = _drift_terms(ctx.metadata.order, observed.batches)
        self.fixed = np.vstack([basic_regressors(observed), observed.batches, drift])
        self.fixed_priors = [INTERCEPT, LOADING] + [BATCH] * len(observed.batches)
        self.fixed_priors += [DRIFT] * len(drift)
        self.pool = Pool()
        self.blocks: list[Block] = []

    def predict(self, block: Array, features: Array) -> None:
        """Regress `features` on the table as it stands. The factors leave out all of `block`."""
        if len(self.table) == 1:
            return
        outside = np.setdiff1d(np.arange(len(self.table)), block)
        weights = factor_weights(self.table, outside, FACTORS, self.ctx.rng)
        shared = np.vstack([self.fixed, weights @ self.table]).astype(np.float32)
        kinds = self.fixed_priors + [FACTOR] * len(weights)
        prior = SharedPrior(
            np.array([v.flexible for v in kinds]), np.array([v.ridge for v in kinds])
        )
        regressors = Regressors.of(self.table, self.variance, self.table[:, self.landmarks], shared)
        search = NeighbourSearch(self.table, self.variance, self.training, NEIGHBOURS)

        def choose(some: Array) -> Array:
            return search.choose(some, self.response[some], self.weight[some], self.links)

        searches = chunks(features, FEATURES_PER_SEARCH)
        neighbours = np.concatenate(list(parallel_map(choose, searches, self.ctx.threads)))

        def fit(rows: Array) -> Stacked:
            piece = features[rows]
            index = neighbours[rows]
            response = self.response[piece]
            weight = self.weight[piece]
            linked = np.zeros(index.shape, bool)
            for row, j in enumerate(piece):
                if len(self.links[j]):
                    linked[row] = (index[row, :, :, None] == self.links[j]).any(axis=2)
            by_fold = weight[:, None] * self.training
            fits = cross_fit(regressors, prior, index, linked, response, by_fold)
            missing = self.observed.missing[piece]
            stacked = stack(fits, index, response, weight, missing, self.training, self.pool)
            self.predicted[piece] = stacked.predicted
            self.inherited[piece] = stacked.predictor.inherited_variance(regressors)
            return stacked

        pieces = chunks(np.arange(len(features)), max(4, CELLS_PER_PIECE // self.table.shape[1]))
        kept = []
        for rows, stacked in zip(pieces, parallel_map(fit, pieces, self.ctx.threads), strict=True):
            piece = features[rows]
            self.pool.add(stacked, float(self.weight[piece].sum()))
            kept += [(piece, stacked.predictor)] if self.keep else []
        if self.keep:
            self.blocks.append(Block(weights, regressors.landmarks, kept))
        if self.ratio is not None:
            ratio = self.ratio[features]
            predicted = self.predicted[features]
            seen = ~self.observed.missing[features]
            share = ratio_share(ratio, predicted, self.response[features], seen)
            self.predicted[features] += share * replace_missing(ratio - predicted, 0.0)
            self.inherited[features] *= (1 - share) ** 2

    def reimpute(self, features: Array, found: MissingValues, trust: Array) -> None:
        """Put the missing values' posterior means in the table, and ready the next regression.

        A missing value enters it as a weighted pseudo-value, like a site in expectation propagation
        (Minka 2001): a random missing value weighs nothing, a censored one nearly as much as an
        observed value. That is scaled by `trust`, the chance of a sharp limit. Otherwise the
        regression would learn the pattern of missing values from its own imputed values, and the
        pattern would outvote the observed values.
        """
        observed = self.observed
        sd = np.sqrt(found.prior_variance)
        missing = observed.missing[features]
        value = observed.value[features]
        dilution = observed.dilution(features)
        moved = found.mean - found.prior_mean
        pushed = PUSHED_WEIGHT * np.minimum(np.abs(moved) / sd, 1.0)
        weight = np.maximum(np.maximum(1 - found.variance / sd**2, pushed), MIN_WEIGHT)
        self.table[features] = np.where(missing, found.mean, value) - dilution
        self.variance[features] = missing * found.variance
        self.response[features] = (
            np.where(missing, found.prior_mean + moved / weight, value) - dilution
        )
        robust = HUBER / np.fmax(np.abs(value - found.prior_mean) / sd, HUBER)
        self.weight[features] = np.where(missing, weight * trust, robust)
