"""The scale that methods work on, and the way back to raw intensities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metamend.errors import ImputationError, InputError
from metamend.numerics import Array, row_medians

LARGEST_LOG = 128
"""Single precision ends at 2 to this power, so no intensity has such a logarithm in any base."""
R_INTEGER_NA = -(2**31)
_LOG_OF_BASE = {"log": 1.0, "log2": float(np.log(2)), "log10": float(np.log(10))}
_OTHER_BASES = {
    "log2 is of the natural log": 1 / np.log(2),
    "log10 is of the natural log": 1 / np.log(10),
    "the natural log is of log2": np.log(2),
    "the natural log is of log10": np.log(10),
}
FAR_OFF = 2.0
"""In sd. A typical value of the same study lies 0.67 from its feature's mean."""
FEWEST_LEVELS = 5


@dataclass(frozen=True)
class Scale:
    """How working values relate to raw intensities: log1p, log, log2, log10 or linear."""

    name: str = "log"
    guessed: bool = False
    """Whether the file was logged to an unknown base, of which `name` is the likeliest."""

    def need_base(self) -> None:
        """Refuse, for a method that is defined on raw intensities, if there is no way back."""
        if self.guessed:
            raise ImputationError(
                "This method works on raw intensities, and the base of the table's logs is not "
                "known. Set `scale` to log, log2 or log10."
            )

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
        x = values.to_numpy(dtype=float)
        logs = np.log(x, out=np.full_like(x, np.nan), where=x > 0)
        return pd.DataFrame(logs, values.index, values.columns, copy=False)
    return values / Scale(scale).forward(np.array(np.e))


def from_natural_logs(logs: pd.DataFrame, scale: str) -> pd.DataFrame:
    """The way back."""
    return np.exp(logs) if scale == "linear" else logs * Scale(scale).forward(np.array(np.e))


def check_logged(x: Array, what: str = "The table", remedy: str = "Pass np.log(table).") -> None:
    """The check on the way in: refuse values that cannot be logarithms of intensities."""
    finite = x[np.isfinite(x)]
    if (finite == R_INTEGER_NA).any():
        raise InputError(
            f"{what} holds {R_INTEGER_NA}, which is how R stores NA among integers. Convert it "
            "with as.numeric, or set those cells to NaN."
        )
    if (largest := finite.max(initial=0)) > LARGEST_LOG:
        raise InputError(f"{what} holds {largest:,.0f}, so it is not logged. {remedy}")
    if (smallest := finite.min(initial=0)) < -LARGEST_LOG:
        raise InputError(
            f"{what} holds {smallest:,.0f}, which is no logarithm of an intensity. If it stands "
            "for a missing value, mark it as one."
        )


def check_same_base(x: Array, mean: Array, sd: Array) -> None:
    """Refuse samples that fit these features' means far better on another log base.

    A dilution moves all features alike, and another base moves each in proportion to its level. So
    a shift of each sample is allowed for, unless the levels are too alike to tell the two apart.
    """
    by_shape = len(mean) >= FEWEST_LEVELS and np.std(mean) > np.median(sd)

    def misfit(factor: float) -> tuple[float, float]:
        """The typical distance from the means: as it is, and beyond each sample's own shift."""
        distance = x - factor * mean
        shifted = distance - row_medians(distance)[:, None]
        return float(np.nanmedian(np.abs(distance))), float(np.nanmedian(np.abs(shifted)))

    if np.isnan(x).all() or misfit(1.0)[0] < FAR_OFF * np.median(sd):
        return
    distance, shape = misfit(1.0)
    for name, factor in _OTHER_BASES.items():
        other_distance, other_shape = misfit(factor)
        if other_distance < distance / 2 and (other_shape < shape or not by_shape):
            raise InputError(
                f"These samples are {factor:.2f} times those that the imputer was fitted on, as "
                f"{name}. Give both in natural logs."
            )
