"""Plant known differences in real samples, so that every table has true hits to recover."""

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.numerics import moments
from metamend.prepare.prepared import labels
from metamend.trial import Trial

EXPECTED_T = 4.0
"""A planted difference has this t statistic on average. In a complete table most are then found at
a false discovery rate of 5%, but not all, so a poor fill shows as a loss."""
FEWEST_UNITS = 4


def plant_differences(trial: Trial, share: float, rng: np.random.Generator) -> None:
    """Give the specimens two random groups, and raise `share` of the features in one or the other.

    The real groups are forgotten, so only what is planted is a difference.
    """
    specimen = labels(trial.samples, "specimen")
    unit = np.arange(len(trial.x)) if specimen is None or (specimen < 0).any() else specimen
    units, features = unit.max() + 1, len(trial.features)
    if units < FEWEST_UNITS or features < 2:
        raise NotApplicable(f"Planting differences takes {FEWEST_UNITS} specimens and 2 features.")
    second = (rng.permutation(units) % 2 == 1)[unit]
    count = int(np.clip(round(share * features), 1, features - 1))
    trial.differential = rng.permutation(features) < count
    # Two groups of n / 2 have t = shift / sd * sqrt(n) / 2.
    shift = 2 * EXPECTED_T / np.sqrt(units) * moments(trial.truth, ddof=1)[1] * trial.differential
    trial.truth += (second[:, None] == (rng.random(features) < 0.5)) * shift
    trial.x = trial.truth.copy()
    group = pd.Series(np.where(second, "planted B", "planted A"), trial.samples.index)
    trial.samples = trial.samples.assign(group=group)
