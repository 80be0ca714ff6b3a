"""A method in Python: alternate between a truncated SVD and the values that it implies."""

import numpy as np
import pandas as pd


def impute(table: pd.DataFrame, rank: int = 3, rounds: int = 20) -> pd.DataFrame:
    """`table` is samples x features on the working scale, with NaN for a missing value."""
    mean = table.mean()
    imputed = table.fillna(mean)
    for _ in range(rounds):
        u, s, vt = np.linalg.svd(imputed - mean, full_matrices=False)
        fitted = (u[:, :rank] * s[:rank]) @ vt[:rank] + mean.to_numpy()
        imputed = table.where(table.notna(), fitted)
    return imputed
