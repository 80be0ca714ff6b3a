"""Put features on a common footing without losing their absolute intensity."""

from dataclasses import dataclass

import numpy as np

from metamend.imputers.mend.tuning import Tuning
from metamend.numerics import Array, moments, row_medians

MIN_REFERENCES = 20
"""With fewer features than this, a feature's own value would leak into its sample's dilution."""
POLISH_ROUNDS = 3
"""Rounds of Tukey's median polish; it has settled by then."""
RESPONSIVE = 0.25
"""Background ions ignore the dilution, so it is judged on this best-explained share of features."""
PRIOR_DF = 3.0
"""A feature's variance is drawn towards the table's, by about what limma finds (Smyth 2004)."""
SMALLEST_SHARE = 0.05
"""A feature keeps this share of its sd even if the dilutions explain all of it."""


@dataclass(frozen=True)
class Scaling:
    """x = mean + sd * z, per feature. `sd` is the spread that is left without the dilutions."""

    mean: Array
    sd: Array
    references: Array
    """The features that measure a sample's dilution: the more complete half."""
    loading_share: float
    brightness: Array
    """Each feature's mean intensity as a z-score over the table; zeros on a linear scale."""
    typical_sd: Array
    """The table's median sd, in each feature's own units."""

    def standardise(self, x: Array) -> Array:
        """Samples x features values to features x samples z-scores."""
        return np.ascontiguousarray(((x - self.mean) / self.sd).T)

    def dilution(self, x: Array) -> Array:
        """How much more than usual each sample holds of everything, on the table's scale."""
        return self.loading_share * _dilutions(x, self.mean, self.references)


def _dilutions(x: Array, mean: Array, references: Array) -> Array:
    return row_medians(x.take(references, axis=1) - mean[references])


def fit_scaling(x: Array, logged: bool, tuning: Tuning) -> Scaling:
    """Fit means, dilutions and moderated standard deviations to a samples x features table."""
    seen = (~np.isnan(x)).sum(axis=0)
    mean, whole = moments(x, ddof=1)
    references = np.flatnonzero(seen >= np.median(seen))
    if not logged:
        return Scaling(mean, whole, references[:0], 0.0, np.zeros(len(mean)), np.ones(len(mean)))
    sd = whole
    share = 0.0
    if len(references) >= MIN_REFERENCES:
        for _ in range(POLISH_ROUNDS):
            dilution = _dilutions(x, mean, references)[:, None]
            mean, sd = moments(x - dilution, ddof=1)
        explained = max(1 - np.quantile(sd / whole, RESPONSIVE) ** 2, 0.0)
        share = float(explained**tuning.dilution_power)
        mean, sd = moments(x - share * dilution, ddof=1)
        sd = np.maximum(sd, SMALLEST_SHARE * whole)
    typical = np.median(sd)
    sd = np.sqrt(((seen - 1) * sd**2 + PRIOR_DF * typical**2) / (seen - 1 + PRIOR_DF))
    brightness = (mean - mean.mean()) / np.hypot(mean.std(), typical)
    return Scaling(mean, sd, references, share, brightness, typical / sd)
