"""The ways in which a feature may have come by its gaps."""

from dataclasses import dataclass

import numpy as np

from metamend.imputers.mend.likelihood import HARD, NO_LIMIT


@dataclass(frozen=True)
class Explanation:
    """One form of the detection curve."""

    name: str
    softness: float
    """In standard deviations. Each soft limit is about twice as soft as the last."""
    lean: float
    """Its weight before the table is seen. In mass spectrometry most gaps are low values."""
    by_batch: bool = False


EXPLANATIONS = (
    Explanation("random loss", NO_LIMIT, 0.16),
    Explanation("loss by batch", NO_LIMIT, 0.16, by_batch=True),
    Explanation("hard limit", HARD, 0.6),
    Explanation("hard limit by batch", HARD, 0.16, by_batch=True),
    Explanation("sharp limit", 0.25, 0.08),
    Explanation("soft limit", 0.6, 0.16),
    Explanation("softer limit", 1.2, 0.1),
    Explanation("faint preference", 2.5, 0.05),
    Explanation("absence", HARD, 0.0),
)
"""Absence has a prior of its own, which the other features cannot learn away."""
_NAMES = [explanation.name for explanation in EXPLANATIONS]
RANDOM, LOST_BY_BATCH, ABSENT = map(_NAMES.index, ("random loss", "loss by batch", "absence"))
SOFTNESS = np.array([explanation.softness for explanation in EXPLANATIONS])
HAS_LIMIT = SOFTNESS >= HARD
LEAN = np.array([explanation.lean for explanation in EXPLANATIONS])
