"""Plant known differences in real samples, so that every table has true hits to recover."""

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.masks.masked_table import MaskedTable
from metamend.numerics import moments
from metamend.prepare.prepared import labels

EXPECTED_T = (1.0, 5.0)
"""The planted differences have t statistics spread evenly over this range, from lost in the noise
to plain. The complete table's AUC is then about 0.9, so no method is at the ceiling."""
FEWEST_UNITS = 4


def plant_differences(masked: MaskedTable, share: float, rng: np.random.Generator) -> None:
    """Give the specimens two random groups, and raise `share` of the features in one or the other.

    The real groups are forgotten, so only what is planted is a difference.
    """
    specimen = labels(masked.samples, "specimen")
    unit = np.arange(len(masked.x)) if specimen is None or (specimen < 0).any() else specimen
    units = unit.max() + 1
    features = len(masked.features)
    if units < FEWEST_UNITS or features < 2:
        raise NotApplicable(f"Planting differences takes {FEWEST_UNITS} specimens and 2 features.")
    second = (rng.permutation(units) % 2 == 1)[unit]
    count = int(np.clip(round(share * features), 1, features - 1))
    masked.differential = rng.permutation(features) < count
    # Two groups of n / 2 have t = shift / sd * sqrt(n) / 2.
    expected_t = np.zeros(features)
    grades = (rng.permutation(count) + 0.5) / count
    expected_t[masked.differential] = np.interp(grades, (0, 1), EXPECTED_T)
    shift = 2 * expected_t / np.sqrt(units) * moments(masked.truth, ddof=1)[1]
    masked.truth += (second[:, None] == (rng.random(features) < 0.5)) * shift
    masked.x = masked.truth.copy()
    group = pd.Series(np.where(second, "planted B", "planted A"), masked.samples.index)
    masked.samples = masked.samples.assign(group=group)
