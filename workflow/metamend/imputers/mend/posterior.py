"""From one feature's fitted detection model to the distribution of each of its gaps."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from metamend.imputers.mend.detection import HARD_LIMIT, MECHANISMS, gap_moments, gap_quantiles
from metamend.numerics import Array

SCORES = np.arange(-7, 8) * ndtri(0.95) / 4
"""A gap's distribution is kept as its quantiles at these normal scores."""
LEVELS = ndtr(SCORES)
LOWER, UPPER = 3, 11
"""Positions of the 5% and 95% quantiles."""
_WEIGHTS = np.exp(-0.5 * SCORES**2) / np.exp(-0.5 * SCORES**2).sum()


@dataclass
class Detection:
    """One feature's fitted mechanisms, in units of its observed sd."""

    odds: Array
    thetas: Array
    shape: Array
    floor: Array | None
    """Quantiles of the table's noise floor, under which nothing is reported."""

    def moments(self, cells: Array, marked: Array) -> Array:
        """Rows: mean, variance, chance of censoring, and mean and variance before detection."""
        out = np.empty((5, cells.shape[1]))
        for chosen, known, odds in self._parts(marked):
            part = np.ascontiguousarray(cells[:, chosen])
            out[:, chosen] = gap_moments(part, self.shape, odds, self.thetas, known)
        if self.floor is not None:
            quantiles = self.quantiles(cells, marked, 1.0)
            out[0] = quantiles @ _WEIGHTS
            out[1] = (quantiles - out[0][:, None]) ** 2 @ _WEIGHTS
        return out

    def quantiles(self, cells: Array, marked: Array, widen: float) -> Array:
        """Gaps x LEVELS, with the errors `widen` times as large. A hard limit still holds."""
        thetas = self.thetas + [0, 0, np.log(widen), 0]
        out = np.empty((cells.shape[1], len(LEVELS)))
        for chosen, known, odds in self._parts(marked):
            part = np.ascontiguousarray(cells[:, chosen] * [[1], [1], [widen**2]])
            model = (part, self.shape, odds, thetas, known)
            out[chosen] = gap_quantiles(*model, gap_moments(*model), LEVELS)
        if self.floor is not None:
            out[~marked] = np.maximum(out[~marked], self.floor)
        return out

    def _parts(self, marked: Array) -> list[tuple[Array, bool, Array]]:
        """Gaps that the file marks as under a limit are censored whatever the rest are."""
        parts = [(~marked, False, self.odds)]
        if marked.any():
            parts.append((marked, True, np.eye(len(MECHANISMS))[HARD_LIMIT]))
        return parts

    def curve(self) -> tuple[float, float, float, float]:
        """The probability of a limit, then its posterior mean place, softness and random share."""
        limited = self.odds * (MECHANISMS[:, 0] >= 0)
        chance, random_share = float(limited.sum()), float(self.odds @ MECHANISMS[:, 1])
        if chance == 0:
            return 0.0, np.nan, np.nan, random_share
        limit, softness = limited @ self.thetas[:, 3], limited @ MECHANISMS[:, 0]
        return chance, limit / chance, softness / chance, random_share
