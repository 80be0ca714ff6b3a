"""A multivariate normal with a real table's means and covariance (Li, Wei)."""

import numpy as np

from metamend.numerics import Array, moments, replace_missing
from metamend.options import Count, NonNegative, Several, Share
from metamend.simulators.common import equal_groups, simulated_study
from metamend.study import Study


def mvn(
    rng: np.random.Generator,
    template: Array,
    *,
    samples: Several | None = None,
    groups: Count = 1,
    differential: Share = 0.3,
    shift: NonNegative = 0.5,
) -> Study:
    """In the differential features, each group's mean moves by a draw from N(0, shift^2)."""
    mean, sd = moments(template, ddof=1)
    centred = replace_missing(template - mean, 0.0)
    # Mixing the centred samples gives their covariance without ever forming it.
    factor = centred * sd / np.maximum(np.sqrt((centred**2).sum(axis=0)), 1e-300)
    group = equal_groups(samples or len(template), groups)
    changed = rng.permutation(len(mean)) < round(differential * len(mean)) * (groups > 1)
    shifts = rng.normal(0, shift, (groups, len(mean))) * changed
    x = mean + shifts[group] + rng.standard_normal((len(group), len(template))) @ factor
    return simulated_study("mvn", x, group, changed, "log")
