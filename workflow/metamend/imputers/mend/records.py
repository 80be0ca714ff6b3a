"""What the steps of a sweep hand to each other."""

from dataclasses import dataclass

from metamend.imputers.mend.posterior import Detection
from metamend.numerics import Array


@dataclass
class Predictor:
    """One feature's stacked regression, fold by fold."""

    index: Array
    metric: Array
    coefficients: Array


@dataclass
class ValueFit:
    """One feature's held-out predictions, their predictor, and the experts' cross-products."""

    predicted: Array
    predictor: Predictor
    gram: Array
    cross: Array


@dataclass
class Block:
    """Features that are updated together, and the regressors they share."""

    features: Array
    loadings: Array
    anchors: Array


@dataclass
class Update:
    """What one feature's turn in a sweep found."""

    predictor: Predictor | None
    detection: Detection
    cells: Array
    gaps: Array
    """Moments of the gaps, as `Detection.moments` gives them."""
    errors: Array
    evidence: Array
    gram: Array
    cross: Array
    mass: float
