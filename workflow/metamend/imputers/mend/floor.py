"""The noise floor: what the instrument reads where there is no peak.

The detection model measures every depth in the feature's own sd. But a peak may also have dropped
out of its usual range altogether, and then it lies anywhere down to the floor. That depth is in
natural logs, and has nothing to do with the feature's spread.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from metamend.imputers.mend.quantiles import SCORES
from metamend.imputers.mend.tuning import Tuning
from metamend.numerics import Array, moments, replace_missing
from metamend.scales import Scale

FAINTEST = 0.05
"""This quantile of the features' lowest values is the level of the table's faintest peaks."""
SIGNIFICANT = ndtri(0.95)
"""A floor is as likely as not where the faint features lack more values at p = 0.05."""
SPAN = 2 * ndtri(0.95)
"""In sd. Nine in ten dropped values lie between where they dropped from and the floor."""


@dataclass(frozen=True)
class Floor:
    """What a table shows of its noise floor."""

    faintest: float
    """The level of its faintest peaks, in natural logs. NaN if the values are no intensities."""
    probability: float
    """That the floor takes peaks at all. It shows in faint features that lack more values."""
    samples: int

    def level(self, scale: Scale, tuning: Tuning) -> float:
        """Return the floor on the table's scale, or NaN if there is none."""
        return float(scale.forward(np.exp(np.array(self.faintest - tuning.floor_depth))))

    def dropped(self, start: Array, scale: Scale, tuning: Tuning) -> Array:
        """Return values x LEVELS: where each lies if it has dropped, on the table's scale.

        Args:
            start: Where each would have been, on that scale. What is no intensity stays there.
            scale: The table's.
            tuning: It says how far the floor lies under the faintest peaks.
        """
        top = in_natural_logs(start, scale)[:, None]
        way = np.maximum(top - self.faintest, 0.0) + tuning.floor_depth
        logs = top - way / 2 + SCORES * way / SPAN
        return replace_missing(scale.forward(np.exp(logs)), start[:, None])

    def drop_chance(self, exposed: Array, absent: Array, tuning: Tuning) -> Array:
        """Return the chance that each missing value has dropped.

        Args:
            exposed: The chance that the floor could have taken it.
            absent: The chance that its compound is absent from a set of samples. The fewer
                samples there are, the less their lowest value says of how low that is.
            tuning: The two rates.
        """
        if np.isnan(self.faintest):
            return np.zeros(len(exposed))
        rate = tuning.drop_rate * exposed + absent * tuning.absence_samples / self.samples
        return -np.expm1(-rate)


def in_natural_logs(x: Array, scale: Scale) -> Array:
    """Take values off a table's scale. What is no positive intensity becomes NaN."""
    intensity = scale.inverse(x)
    return np.log(np.where(intensity > 0, intensity, np.nan))


def noise_floor(x: Array, scale: Scale) -> Floor:
    """Find the floor of a samples x features table."""
    lowest = np.fmin.reduce(x, axis=0)
    logs = in_natural_logs(lowest, scale)
    if np.isnan(logs).all() or (scale.holds_zero and (lowest < 0).any()):
        return Floor(np.nan, 0.0, len(x))
    by_feature = pd.DataFrame({"level": moments(x)[0], "missing": np.isnan(x).mean(axis=0)})
    rho = np.nan_to_num(by_feature.corr("spearman").to_numpy()[0, 1])
    probability = ndtr(-rho * np.sqrt(len(by_feature) - 1) - SIGNIFICANT)
    return Floor(float(np.nanquantile(logs, FAINTEST)), float(probability), len(x))
