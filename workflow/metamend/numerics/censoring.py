"""Normal values of which only those above a limit are observed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from metamend.numerics import Array, moments

PRIOR_OBSERVATIONS = 4
"""The spread of a feature is drawn towards the table's by this many observed values."""


@dataclass(frozen=True)
class Limit:
    """A standard normal that is observed above `cut`, for each feature."""

    cut: Array
    density: Array
    detected: Array

    @classmethod
    def leaving(cls, seen: Array) -> "Limit":
        """Return the limits that leave these shares of samples x features observed."""
        detected = np.clip(seen.mean(axis=0), 0.5 / len(seen), 1 - 0.5 / len(seen))
        cut = ndtri(1 - detected)
        return cls(cut, np.exp(-(cut**2) / 2) / np.sqrt(2 * np.pi), detected)

    @property
    def variance_above(self) -> Array:
        """That of the observed values."""
        mean = self.density / self.detected
        return 1 - mean * (mean - self.cut)


def usual_sd(x: Array) -> Array:
    """Each feature's sd, drawn halfway to the table's: a few observed values say little of it."""
    sd = moments(x)[1]
    return np.sqrt((sd**2 + (np.median(sd[sd > 0]) if sd.any() else 1.0) ** 2) / 2)


@dataclass(frozen=True)
class Tail:
    """Each feature's missing values, if they are the part of a normal under its lowest value."""

    limit: Limit
    lowest: Array
    sd: Array

    @classmethod
    def of(cls, x: Array, usual_sd: Array) -> "Tail":
        """Fit to samples x features, given what sd each feature would be expected to have."""
        seen = ~np.isnan(x)
        limit = Limit.leaving(seen)
        df = seen.sum(axis=0) - 1
        squares = df * moments(x, ddof=1)[1] ** 2 + PRIOR_OBSERVATIONS * usual_sd**2
        sd = np.sqrt(squares / (df + PRIOR_OBSERVATIONS) / limit.variance_above)
        return cls(limit, np.fmin.reduce(x, axis=0), sd)

    def _at(self, score: Array) -> Array:
        return self.lowest + self.sd * (score - self.limit.cut)

    @property
    def mean(self) -> Array:
        """That of the missing values."""
        return self._at(-self.limit.density / (1 - self.limit.detected))

    def quantile(self, level: float) -> Array:
        """Return one of the missing values' quantiles."""
        return self._at(ndtri(level * (1 - self.limit.detected)))
