"""The ways in which a feature may have come by its missing values."""

from dataclasses import dataclass

import numpy as np

from metamend.imputers.mend.likelihood import HARD, NO_LIMIT


@dataclass(frozen=True)
class Mechanism:
    """One form of the detection curve."""

    name: str
    softness: float
    """In standard deviations. Each soft limit is about twice as soft as the last."""
    lean: float
    """Its weight before the table is seen. In mass spectrometry most missing values are low
    values."""
    by_batch: bool = False


MECHANISMS = (
    Mechanism("random loss", NO_LIMIT, 0.16),
    Mechanism("loss by batch", NO_LIMIT, 0.16, by_batch=True),
    Mechanism("hard limit", HARD, 0.6),
    Mechanism("hard limit by batch", HARD, 0.16, by_batch=True),
    Mechanism("sharp limit", 0.25, 0.08),
    Mechanism("soft limit", 0.6, 0.16),
    Mechanism("softer limit", 1.2, 0.1),
    Mechanism("faint preference", 2.5, 0.05),
    Mechanism("absence", HARD, 0.0),
)
"""Absence has a prior of its own, which the other features cannot learn away."""
_NAMES = [mechanism.name for mechanism in MECHANISMS]
RANDOM, LOST_BY_BATCH, ABSENT = map(_NAMES.index, ("random loss", "loss by batch", "absence"))
SOFTNESS = np.array([mechanism.softness for mechanism in MECHANISMS])
HAS_LIMIT = SOFTNESS >= HARD
LEAN = np.array([mechanism.lean for mechanism in MECHANISMS])
