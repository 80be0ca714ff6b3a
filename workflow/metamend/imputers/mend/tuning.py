"""The constants of mend that were chosen on data, and not taken from theory or a paper.

`benchmarks/tuning.py` chooses them again with each source study left out.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """docs/mend.md shows where each of these enters the model."""

    temper: float = 0.5
    """No feature has exactly the model's shape, so its log evidence counts for this much."""
    evidence_scale: float = 1.0
    """Beyond about this, more log evidence counts less and less."""
    distrust: float = 0.55
    """The share of a very soft limit's probability that goes to random loss."""
    floor_trust: float = 0.5
    """The share of that distrust which a noise floor removes."""
    sharpness: float = 1.0
    """In sd. A limit's missing values teach the regression exp(-(softness / sharpness)^2) of their
    worth."""
    dilution_power: float = 0.5
    """Dilutions are shrunk by this power of the share of variance that they explain."""
    replicate_pull: float = 0.85
    """How far a missing value's prediction moves to the mean of its replicates, if all have an
    observed value."""
    absence_prior: float = 0.15
    """The prior chance that a feature with many missing values is absent from a set of samples."""
    absence_depth: float = 1.0
    """An absent compound lies at half its lowest observed value, but at most this many sd under
    it."""
    shift_sd: float = 0.9
    """The sd of the table-wide shift of censored missing values, in feature sd."""
    shift_per_depth: float = 0.3
    """What each sd between a missing value and its feature's mean adds to that."""
    widening: float = 1.1
    """Errors are this much larger at missing values than at observed values, for the doubt in the
    parameters."""
