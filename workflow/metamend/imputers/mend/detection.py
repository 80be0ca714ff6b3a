"""Fit every mechanism to some features, and average over them by their probability."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_ndtr, logit, logsumexp, softmax

from metamend.imputers.mend import patterns
from metamend.imputers.mend.curve_fit import fit_curves
from metamend.imputers.mend.hierarchy import CENSORED_SHARE, Hierarchy
from metamend.imputers.mend.likelihood import (
    HARD,
    INTERCEPT,
    LIMIT,
    LOG_SCALE,
    LOSS_LOGIT,
    PARAMETERS,
    SLOPE,
    Cells,
    Curves,
    ErrorShape,
)
from metamend.imputers.mend.mechanisms import (
    ABSENT,
    HAS_LIMIT,
    LOST_BY_BATCH,
    MECHANISMS,
    RANDOM,
    SOFTNESS,
)
from metamend.imputers.mend.missing_values import MissingMoments, add_missing_moments
from metamend.imputers.mend.tuning import Tuning
from metamend.numerics import Array

INTERCEPT_SD = 2.0
SLOPE_SD = 0.2
LOG_SCALE_SD = 0.5
"""The intercept is vague. A stacked prediction has a slope near 1, and its held-out error is right
to within a factor of about 1.6."""
TRUNCATION_BIAS = 0.3
"""In sd: how far the mean of the observed values lies over the true mean when a sixth is cut
off."""
PROBIT_SLACK = 0.5
"""Widens the prior of the limit, since its centre is worked out from the observed values alone."""
MAX_ROOM = 3.0
"""In prior sd: a hard limit lies no further under the lowest observed value than its prior
reaches."""
NEGLIGIBLE = 0.02
"""A mechanism less probable than this is not worth its computing time."""
HALF_DOUBTED = 0.8
"""The softness at which half of `Tuning.distrust` applies."""
UNSEEN_BATCH = 1.0
UNSEEN_VARIANCE = 2.0
"""A regression is untested in a batch that lacks the feature. There its prediction is drawn all
the way to the mean, and gains the variance of a difference between two samples."""
SMALLEST_VARIANCE = 1e-6


@dataclass(frozen=True)
class Features:
    """What the detection model knows of some features beside their cells."""

    brightness: Array
    softness_unit: Array
    error_sd: Array
    """The prior guess of each feature's error, before any correction for censoring."""
    absence_evidence: Array
    """The log probability of the feature's set of missing values, if the compound is absent
    there."""
    absence_chance: Array
    """The chance that a set of missing values is absence and no lost peak, by the others' observed
    values."""
    batches: Array


@dataclass(frozen=True)
class MissingValues:
    """Features x samples: the posterior of each missing value, and the prior of every cell."""

    mean: Array
    variance: Array
    censored: Array
    prior_mean: Array
    prior_variance: Array


@dataclass(frozen=True)
class Detection:
    """Some features' fitted detection curves. The arrays are features x mechanisms."""

    curves: list[Curves]
    evidence: Array
    """The tempered log evidence."""
    probability: Array
    loss_width: Array
    shape: ErrorShape

    def parameter(self, which: int) -> Array:
        """One parameter's posterior modes."""
        return np.column_stack([curves.parameters[:, which] for curves in self.curves])

    def terms(self, cells: Cells) -> Iterator[tuple[Cells, ErrorShape, Curves, Array]]:
        """What the kernels need of each mechanism that has any probability."""
        for e in np.flatnonzero(self.probability.any(axis=0)).tolist():
            yield _as_seen_by(e, cells), self.shape, self.curves[e], self.probability[:, e].copy()

    def missing(self, cells: Cells) -> MissingValues:
        """The missing values' moments, averaged over the mechanisms."""
        out = MissingMoments(*np.zeros((len(MissingMoments._fields), *cells.value.shape)))
        for term in self.terms(cells):
            add_missing_moments(*term, out)
        variance = np.maximum(out.square - out.mean**2, SMALLEST_VARIANCE)
        return MissingValues(out.mean, variance, out.censored, out.prior_mean, out.prior_variance)


def _as_seen_by(mechanism: int, cells: Cells) -> Cells:
    if mechanism == ABSENT:
        missing = np.isnan(cells.value)
        return cells._replace(
            marked=missing,
            dilution=np.where(
                missing,
                np.minimum(cells.absent_level, cells.dilution + cells.predicted),
                cells.dilution,
            ),
            predicted=cells.predicted * ~missing,
            inherited=np.where(
                missing, (cells.cut_off - cells.absent_level) ** 2 / 2, cells.inherited
            ),
        )
    if mechanism == LOST_BY_BATCH:
        unseen = UNSEEN_BATCH * cells.batch_missing_share
        return cells._replace(
            dilution=cells.dilution * (1 - unseen),
            predicted=cells.predicted * (1 - unseen),
            inherited=cells.inherited + UNSEEN_VARIANCE * unseen,
        )
    if MECHANISMS[mechanism].by_batch:
        return cells._replace(cut_off=cells.batch_cut_off)
    return cells


@dataclass(frozen=True)
class _Fit:
    curves: Curves
    evidence: Array
    loss_width: Array


def _fit(
    e: int, cells: Cells, features: Features, hierarchy: Hierarchy, start: Array, wanted: Array
) -> _Fit:
    """One mechanism's posterior mode, and its evidence by Laplace's approximation.

    The approximation covers the loss and the limit: in the rest, the mechanisms do not differ.
    """
    count = len(wanted)
    mechanism = MECHANISMS[e]
    softness = mechanism.softness * features.softness_unit
    reach = np.sqrt(cells.total_variance + features.error_sd**2 / 2 + softness**2)
    loss = hierarchy.loss_beside_limit if HAS_LIMIT[e] else hierarchy.loss_alone
    mean, sd = np.zeros((2, count, PARAMETERS))
    mean[:, INTERCEPT] = 0.0
    sd[:, INTERCEPT] = INTERCEPT_SD
    mean[:, SLOPE] = 1.0
    sd[:, SLOPE] = SLOPE_SD
    mean[:, LOG_SCALE] = np.log(features.error_sd)
    sd[:, LOG_SCALE] = LOG_SCALE_SD
    mean[:, LOSS_LOGIT] = loss.mean
    sd[:, LOSS_LOGIT] = loss.sd
    mean[:, LIMIT] = cells.total_mean - TRUNCATION_BIAS + CENSORED_SHARE.mean * reach
    sd[:, LIMIT] = np.hypot(CENSORED_SHARE.sd, PROBIT_SLACK) * reach
    curves = Curves(softness, np.where(np.isnan(start), mean, start))
    problem = (_as_seen_by(e, cells), hierarchy.shape, curves, np.flatnonzero(wanted))
    height, width = fit_curves(*problem, mean, sd**-2)
    evidence = height + np.log(width[:, LOSS_LOGIT] / loss.sd)
    room = width[:, LIMIT] / sd[:, LIMIT]
    if mechanism.softness > HARD:
        evidence += np.log(room)
    elif mechanism.softness == HARD:
        # The likelihood falls exponentially under the lowest observed value; integrate it over the
        # prior.
        limits = np.ones(count)
        if mechanism.by_batch:
            limits = np.maximum((np.isnan(cells.value) @ features.batches.T).sum(axis=1), 1)
        top = (cells.cut_off[:, 0] - mean[:, LIMIT]) / sd[:, LIMIT]
        rate = 1 / np.minimum(limits * room, MAX_ROOM)
        evidence += limits * (log_ndtr(top - rate) + rate * (rate / 2 - top))
    return _Fit(curves, evidence, width[:, LOSS_LOGIT])


def fit_detection(
    cells: Cells,
    features: Features,
    hierarchy: Hierarchy,
    start: Array,
    wanted: Array,
    tuning: Tuning,
) -> Detection:
    """Fit the `wanted` mechanisms (features x mechanisms), and weigh them.

    `start` is mechanisms x features x PARAMETERS, with NaN where there is no earlier fit.
    """
    random = _fit(RANDOM, cells, features, hierarchy, start[RANDOM], np.ones(len(wanted), bool))
    fits = [
        random
        if e in (RANDOM, LOST_BY_BATCH, ABSENT)
        else _fit(e, cells, features, hierarchy, start[e], wanted[:, e])
        for e in range(len(MECHANISMS))
    ]
    raw = np.column_stack([fit.evidence - random.evidence for fit in fits])
    missing = np.isnan(cells.value)
    by_chance = patterns.by_chance(missing, hierarchy.loss_alone)
    raw[:, [LOST_BY_BATCH, ABSENT]] = -np.inf
    if len(features.batches):
        by_batch = patterns.by_batch(missing, features.batches, hierarchy.loss_alone)
        raw[:, LOST_BY_BATCH] = np.where(cells.marked.any(axis=1), -np.inf, by_batch - by_chance)
    behind = tuning.temper * (raw.max(axis=1, keepdims=True) - raw)
    evidence = -tuning.evidence_scale * np.log1p(behind / tuning.evidence_scale)
    log_prior = hierarchy.log_prior(features.brightness)
    probability = softmax(evidence + log_prior, axis=1)

    # A soft limit shows only through the prediction, which peaks that are lost together also move.
    softness = np.maximum(SOFTNESS, 0.0) ** 2
    doubted = probability * tuning.distrust * softness / (softness + HALF_DOUBTED**2)
    doubted *= ~cells.marked.any(axis=1, keepdims=True)
    probability -= doubted
    probability[:, LOST_BY_BATCH if len(features.batches) else RANDOM] += doubted.sum(axis=1)

    # Absence is rare but unmistakable, so it competes with all the others as a whole.
    others = logsumexp(raw + log_prior, axis=1) - logsumexp(log_prior, axis=1)
    absent = expit(logit(tuning.absence_prior) + features.absence_evidence - by_chance - others)
    # A mark says why its missing value is there, and a replicate's observed value proves the
    # compound present.
    unexplained = (missing & ~cells.marked) * (1 - np.minimum(cells.replicate_odds, 1.0))
    absent *= features.absence_chance * unexplained.sum(axis=1) / missing.sum(axis=1).clip(1)
    absent *= expit(-raw[:, LOST_BY_BATCH])
    probability *= 1 - absent[:, None]
    probability[:, ABSENT] += absent
    probability[probability < NEGLIGIBLE] = 0.0
    probability /= probability.sum(axis=1, keepdims=True)
    curves = [fit.curves for fit in fits]
    curves[ABSENT] = Curves(np.full(len(wanted), HARD), random.curves.parameters)
    widths = np.column_stack([fit.loss_width for fit in fits])
    return Detection(curves, evidence, probability, widths, hierarchy.shape)
