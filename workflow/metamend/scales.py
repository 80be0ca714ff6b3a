"""The scale that methods work on, and the way back to raw intensities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metamend.numerics import Array

_LOG_OF_BASE = {"log": 1.0, "log2": float(np.log(2)), "log10": float(np.log(10))}


@dataclass(frozen=True)
class Scale:
    """How working values relate to raw intensities: log1p, log, log2, log10 or linear."""

    name: str = "log"

    @property
    def holds_zero(self) -> bool:
        """Whether a raw intensity of 0 has a working value, which is then 0."""
        return self.name not in _LOG_OF_BASE

    def forward(self, raw: Array) -> Array:
        """Raw intensities to working values."""
        if self.name == "linear":
            return raw.copy()
        return np.log1p(raw) if self.name == "log1p" else np.log(raw) / _LOG_OF_BASE[self.name]

    def inverse(self, x: Array) -> Array:
        """Working values to raw intensities."""
        if self.name == "linear":
            return x.copy()
        return np.expm1(x) if self.name == "log1p" else np.exp(x * _LOG_OF_BASE[self.name])

    def times(self, x: Array, factor: float) -> Array:
        """The working value of `factor` times the raw intensity."""
        if self.holds_zero:
            return self.forward(self.inverse(x) * factor)
        return x + np.log(factor) / _LOG_OF_BASE[self.name]

    def zero(self, x: Array) -> float:
        """The working value that stands for "absent" in this table.

        Zero has no logarithm, so on a pure log scale it is 0 (an intensity of 1), or a tenth of
        the table's minimum where that is lower.
        """
        if self.holds_zero:
            return 0.0
        return min(0.0, float(self.times(np.nanmin(x), 0.1)))


def natural_logs(values: pd.DataFrame, scale: str) -> pd.DataFrame:
    """An intensity of 0 or less has no logarithm, and becomes missing."""
    if scale == "linear":
        return np.log(values.where(values > 0))
    return values / Scale(scale).forward(np.array(np.e))


def from_natural_logs(logs: pd.DataFrame, scale: str) -> pd.DataFrame:
    """The way back."""
    return np.exp(logs) if scale == "linear" else logs * Scale(scale).forward(np.array(np.e))
