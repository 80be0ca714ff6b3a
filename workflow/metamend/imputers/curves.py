"""Detection curves, which a method may give beside its values."""

import numpy as np
import pandas as pd

from metamend.imputers.base import Imputation

CURVE = ("limit_probability", "limit", "softness", "random_share")


def detection_table(imputation: Imputation, features: pd.Index) -> pd.DataFrame:
    """Each feature's detection curve; empty rows for features without missing values."""
    curves = np.full((len(features), len(CURVE)), np.nan)
    curves[imputation.details.get("columns", slice(None))] = imputation.details.get(
        "detection", np.nan
    )
    return pd.DataFrame(curves, index=features, columns=list(CURVE))
