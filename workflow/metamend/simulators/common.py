"""Wrap simulated values as a Study."""

import numpy as np
import pandas as pd

from metamend.numerics import Array
from metamend.study import Reading, Study


def simulated_study(model: str, x: Array, group: Array, differential: Array, scale: str) -> Study:
    """Samples S1... in groups G1..., features F1...; `differential` is the planted truth."""
    samples = pd.DataFrame(
        {"type": "sample"}, pd.Index([f"S{i + 1}" for i in range(len(x))], name="sample")
    )
    if group.max() > 0:
        samples["group"] = [f"G{g + 1}" for g in group]
    features = pd.DataFrame(
        {"mz": np.nan, "rt": np.nan, "differential": differential & (group.max() > 0)},
        pd.Index([f"F{j + 1}" for j in range(x.shape[1])], name="feature"),
    )
    table = pd.DataFrame(x, samples.index, features.index)
    reading = Reading(
        f"the {model} simulator", "simulated", "simulated data", id_header="feature", scale=scale
    )
    return Study(table, samples, features, table.isna() & False, reading)


def equal_groups(samples: int, groups: int) -> Array:
    """Group codes for consecutive runs of equal size."""
    return np.arange(samples) * groups // samples
