"""Between a file's own scale and natural logs, on which corrections and tests work."""

import numpy as np
import pandas as pd

from metamend.scales import Scale


def natural_logs(values: pd.DataFrame, scale: str) -> pd.DataFrame:
    """An intensity of 0 or less has no logarithm, and becomes a gap."""
    if scale == "linear":
        return np.log(values.where(values > 0))
    return values / Scale(scale).forward(np.array(np.e))


def from_natural_logs(logs: pd.DataFrame, scale: str) -> pd.DataFrame:
    """The way back."""
    return np.exp(logs) if scale == "linear" else logs * Scale(scale).forward(np.array(np.e))
