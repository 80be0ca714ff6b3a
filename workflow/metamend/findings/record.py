"""What the tests of one table did, as they did it. The methods paragraph is written from this."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Tested:
    """It is stored in the differences' metadata, under `tested`."""

    correction: str
    """The correction of the values that the fold changes come from, or none."""
    fitted_terms: bool
    """Whether the terms that this correction fitted to the samples entered the model."""
    batches: bool
    order: bool
    """Whether the batches, and a trend along the injection order, entered it."""
    with_pqn: bool
    """Whether those values were also normalised by their probabilistic quotient."""
    both_views: bool
    """Whether a p-value must hold both with that normalisation and without."""
