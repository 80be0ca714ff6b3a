"""From the fitted detection model and the noise floor to the distribution of each missing value."""

from dataclasses import dataclass

import numpy as np

from metamend.imputers.mend.cells import REPLICATE_ODDS
from metamend.imputers.mend.floor import Floor
from metamend.imputers.mend.likelihood import HARD, LIMIT, LOSS_LOGIT
from metamend.imputers.mend.mechanisms import ABSENT, HAS_LIMIT, SOFTNESS
from metamend.imputers.mend.missing_values import GRID_POINTS, GRID_REACH, add_missing_masses
from metamend.imputers.mend.model import Piece
from metamend.imputers.mend.quantiles import MEDIAN, mixture, of_histograms
from metamend.imputers.mend.scaling import Scaling
from metamend.imputers.mend.tuning import Tuning
from metamend.numerics import Array
from metamend.scales import Scale


@dataclass(frozen=True)
class Posterior:
    """Some features' missing values, feature by feature. The values are on the table's scale."""

    sample: Array
    feature: Array
    undropped: Array
    """The quantiles of each if it has not dropped towards the floor."""
    limit: Array
    """The limit that the file puts it under, or NaN."""
    censored_if_undropped: Array
    exposed: Array
    absent: Array
    """As `Floor.drop_chance` takes them."""
    floor: Floor
    scale: Scale
    tuning: Tuning

    @property
    def dropped(self) -> Array:
        """The quantiles of each if it has dropped."""
        dropped = self.floor.dropped(self.undropped[:, MEDIAN], self.scale, self.tuning)
        return np.fmin(dropped, self.limit[:, None])

    @property
    def drop_chance(self) -> Array:
        """The chance that it has."""
        return self.floor.drop_chance(self.exposed, self.absent, self.tuning)

    @property
    def quantiles(self) -> Array:
        """Missing values x LEVELS."""
        return mixture(self.undropped, self.dropped, self.drop_chance)

    @property
    def censored(self) -> Array:
        """The chance that a value is missing because it is low."""
        return 1 - (1 - self.drop_chance) * (1 - self.censored_if_undropped)


def posterior(
    piece: Piece, scaling: Scaling, scale: Scale, floor: Floor, rare: Array, tuning: Tuning
) -> Posterior:
    """Return the distributions of a piece's missing values.

    Args:
        piece: Its detection model.
        scaling: It leads from each feature's standard units to the table's scale.
        scale: That scale.
        floor: The table's noise floor.
        rare: For every feature of the table, whether it is a rare compound.
        tuning: The fitted constants.
    """
    cells = piece.cells
    rows, samples = at = np.nonzero(np.isnan(cells.value))
    features = piece.features[rows]
    marked = cells.marked[at]
    # A peak that another injection of the specimen shows has not dropped.
    unseen = 1 - cells.replicate_odds[at] / REPLICATE_ODDS * ~marked
    lacks_rare = rare[features] * unseen
    absent = piece.detection.probability[rows, ABSENT]
    scores = _quantiles(piece)
    median = scores[:, MEDIAN]
    middle = median - lacks_rare * np.maximum(median - cells.cut_off[at], 0.0)
    scores = middle[:, None] + tuning.widening * (scores - median[:, None])
    sd = scaling.sd[features]
    centre = scaling.mean[features]
    limit = np.where(marked, cells.known_limit[at] * sd + centre, np.nan)
    return Posterior(
        sample=samples,
        feature=features,
        undropped=np.fmin(scores * sd[:, None] + centre[:, None], limit[:, None]),
        limit=limit,
        censored_if_undropped=np.clip(piece.missing.censored[at], lacks_rare, 1.0),
        exposed=np.max([floor.probability * unseen, marked, lacks_rare, absent], axis=0),
        absent=absent,
        floor=floor,
        scale=scale,
        tuning=tuning,
    )


def _quantiles(piece: Piece) -> Array:
    """Missing values x LEVELS, from the posterior's mass on a grid around its mean."""
    missing = np.isnan(piece.cells.value)
    found = piece.missing
    half = GRID_REACH * np.sqrt(found.variance[missing])
    start = found.mean[missing] - half
    step = 2 * half / GRID_POINTS
    masses = np.zeros((len(start), GRID_POINTS))
    for term in piece.detection.terms(piece.cells):
        add_missing_masses(*term, start, step, np.empty(GRID_POINTS), masses)
    return start[:, None] + step[:, None] * of_histograms(masses)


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
