"""Detection curves, which a method may give beside its values."""

import numpy as np
import pandas as pd

from metamend.imputers.base import Fill

CURVE = ("limit_probability", "limit", "softness", "random_share")


def detection_table(fill: Fill, features: pd.Index) -> pd.DataFrame:
    """Each feature's detection curve; empty rows for features without missing values."""
    curves = np.full((len(features), len(CURVE)), np.nan)
    curves[fill.details.get("columns", slice(None))] = fill.details.get("detection", np.nan)
    return pd.DataFrame(curves, index=features, columns=list(CURVE))
