"""Kumar's additive model."""

from typing import Annotated

import numpy as np

from metamend.numerics import Array
from metamend.options import NonNegative, Several, Share, Within
from metamend.simulators.common import equal_groups, simulated_study
from metamend.study import Study


def kumar(
    rng: np.random.Generator,
    template: Array | None,
    *,
    samples: Several = 90,
    features: Several = 200,
    groups: Annotated[int, Within(1, 3, "1, 2 or 3")] = 2,
    differential: Share = 0.4,
    shift: NonNegative = 2.0,
) -> Study:
    """x = mu + g + e, with mu from U(5, 10), and g and e of unit variance.

    Half the differential features rise by `shift` from each group to the next, and half fall. The
    group term is drawn per sample; drawn per group, it would make every feature differential.
    """
    group = equal_groups(samples, groups)
    changed = np.arange(features) < round(differential * features)
    steps = np.where(np.arange(features) % 2, groups - 1 - group[:, None], group[:, None])
    g = rng.normal(shift * steps * changed, 1.0)
    x = rng.uniform(5, 10, features) + g + rng.standard_normal((samples, features))
    return simulated_study("kumar", x, group, changed, "log")
