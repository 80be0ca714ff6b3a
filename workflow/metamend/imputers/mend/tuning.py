"""The constants of mend that were chosen on data, and not taken from theory or a paper.

`benchmarks/floor.py` fits those of the noise floor, and `benchmarks/tuning.py` chooses the others
again. Both also do so with each source study left out.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """docs/mend.md shows where each of these enters the model."""

    temper: float = 0.5
    """No feature has exactly the model's shape, so its log evidence counts for this much."""
    evidence_scale: float = 1.0
    """Beyond about this, more log evidence counts less and less."""
    distrust: float = 0.4
    """The share of a very soft limit's probability that goes to random loss."""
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
    drop_rate: float = 0.22
    """The rate at which missing values have dropped towards a table's noise floor."""
    absence_samples: float = 39.0
    """For an absent compound, this over the number of samples is added to that rate."""
    floor_depth: float = 2.5
    """In natural logs: how far the floor lies under the table's faintest peaks."""
    shared_depth: float = 0.4
    """The share of a censored value's variance that it has in common with the table's others."""
    widening: float = 1.4
    """For the doubt in the fit, a missing value's distribution is this much wider than it says."""
