"""From the fitted detection model to the distribution of each missing value, on the table's
scale."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from metamend.imputers.mend.detection import Detection
from metamend.imputers.mend.floor import Floor
from metamend.imputers.mend.likelihood import (
    HARD,
    LIMIT,
    LOG_SCALE,
    LOSS_LOGIT,
    PARAMETERS,
    Cells,
    Curves,
)
from metamend.imputers.mend.mechanisms import ABSENT, HAS_LIMIT, SOFTNESS
from metamend.imputers.mend.missing_values import GRID_POINTS, GRID_REACH, add_missing_masses
from metamend.imputers.mend.model import Piece
from metamend.imputers.mend.scaling import Scaling
from metamend.imputers.mend.tuning import Tuning
from metamend.numerics import Array

SCORES = np.arange(-7, 8) * ndtri(0.95) / 4
"""A missing value's distribution is kept as its quantiles at these normal scores."""
LEVELS = ndtr(SCORES)
LOWER, UPPER = (int(np.abs(LEVELS - level).argmin()) for level in (0.05, 0.95))
_WEIGHTS = np.exp(-0.5 * SCORES**2) / np.exp(-0.5 * SCORES**2).sum()


@dataclass(frozen=True)
class Posterior:
    """Some features' missing values, feature by feature, on the table's scale."""

    sample: Array
    feature: Array
    mean: Array
    quantiles: Array
    """Missing values x LEVELS."""
    censored: Array
    shared: Array
    """The share of each missing value's variance that is due to the table-wide shift."""


def posterior(piece: Piece, scaling: Scaling, floor: Floor, tuning: Tuning) -> Posterior:
    """Add to the fitted distributions what the fit cannot see: the shift, and the floor."""
    cells = piece.cells
    detection = piece.detection
    rows, samples = np.nonzero(np.isnan(cells.value))
    mean = piece.missing.mean[rows, samples]
    censored = piece.missing.censored[rows, samples]
    quantiles = _quantiles(cells, _widened(detection, tuning.widening), tuning.widening)

    # No table shows how low its missing values lie. A hard limit only leaves that in doubt
    # downwards.
    spread = np.sqrt(np.maximum(cells.total_variance, 1.0))[rows]
    depth = np.maximum(cells.total_mean[rows] - mean, 0.0)
    unseen = np.minimum(censored + detection.doubted[rows], 1.0)
    shift = np.hypot(tuning.shift_sd * spread * np.sqrt(unseen), tuning.shift_per_depth * depth)
    bounded = (detection.probability @ (SOFTNESS == HARD))[rows] * censored
    known = cells.marked[rows, samples]
    upwards = np.where(SCORES > 0, np.sqrt(np.maximum(1 - bounded, 0.0))[:, None], 1.0)
    median = quantiles[:, SCORES == 0]
    reach = np.hypot(quantiles - median, SCORES * shift[:, None] * upwards)
    own = (quantiles - median) ** 2 @ _WEIGHTS
    quantiles = median + np.sign(SCORES) * reach
    limit = np.where(known, cells.known_limit[rows, samples], np.nan)
    quantiles = np.fmin(quantiles, limit[:, None])

    features = piece.features[rows]
    sd = scaling.sd[features]
    centre = scaling.mean[features]
    mean = mean * sd + centre
    quantiles = quantiles * sd[:, None] + centre[:, None]
    raised = np.maximum(quantiles, floor.mean + floor.sd * SCORES) - quantiles
    raised *= (floor.probability * ~known * (1 - detection.probability[rows, ABSENT]))[:, None]
    shared = shift**2 / (shift**2 + own + np.finfo(float).tiny)
    return Posterior(
        samples,
        features,
        mean + raised @ _WEIGHTS,
        quantiles + raised,
        np.clip(censored, 0, 1),
        shared,
    )


def _widened(detection: Detection, factor: float) -> Detection:
    step = np.log(factor) * (np.arange(PARAMETERS) == LOG_SCALE)
    return replace(
        detection, curves=[Curves(c.softness, c.parameters + step) for c in detection.curves]
    )


def _quantiles(cells: Cells, detection: Detection, widening: float) -> Array:
    """Missing values x LEVELS, from the posterior's mass on a grid around its mean."""
    missing = np.isnan(cells.value)
    cells = cells._replace(inherited=cells.inherited * widening**2)
    found = detection.missing(cells)
    half = GRID_REACH * np.sqrt(found.variance[missing])
    start = found.mean[missing] - half
    step = 2 * half / GRID_POINTS
    masses = np.zeros((len(start), GRID_POINTS))
    for term in detection.terms(cells):
        add_missing_masses(*term, start, step, np.empty(GRID_POINTS), masses)
    edges = np.hstack([np.zeros((len(masses), 1)), masses.cumsum(axis=1)])
    # Each missing value's distribution function runs from 0 to 1, so all can be laid end to end.
    offset = np.arange(len(masses))[:, None]
    bins = np.tile(np.arange(GRID_POINTS + 1.0), len(masses))
    place = np.interp(LEVELS + offset, (edges / edges[:, -1:] + offset).ravel(), bins)
    return start[:, None] + step[:, None] * place


def detection_curves(piece: Piece, scaling: Scaling) -> dict[str, Array]:
    """Each feature's chance of a limit, then its mean place, softness and random share."""
    detection = piece.detection
    features = piece.features
    limited = detection.probability * HAS_LIMIT
    chance = limited.sum(axis=1)
    given = limited / np.where(chance > 0, chance, np.nan)[:, None]
    limits = np.where(SOFTNESS == HARD, piece.cells.cut_off[:, :1], detection.parameter(LIMIT))
    softness = np.column_stack([curves.softness for curves in detection.curves])
    loss = 1 / (1 + np.exp(-detection.parameter(LOSS_LOGIT)))
    loss[:, ABSENT] = 0.0
    sd = scaling.sd[features]
    return {
        "limit_probability": chance,
        "limit": (given * limits).sum(axis=1) * sd + scaling.mean[features],
        "softness": (given * softness).sum(axis=1) * sd,
        "random_share": (detection.probability * loss).sum(axis=1),
    }
