"""What mend learns from all features together, and each feature then borrows."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import softmax

from metamend.imputers.mend.detection import MECHANISMS, NO_LIMIT
from metamend.imputers.mend.regression import EXPERTS
from metamend.imputers.mend.stacking import non_negative
from metamend.numerics import Array

_TEMPER = 0.4
"""No feature has exactly the model's shape, so its evidence on the mechanism counts for less."""
_SPREADS = np.array([0.6, 1.1, 2.2])


@dataclass
class Beliefs:
    """The table-wide state between two sweeps."""

    prior: Array = field(default_factory=lambda: np.full(len(MECHANISMS), 1 / len(MECHANISMS)))
    shape: Array = field(default_factory=lambda: np.array([[0.85, 0, 0.8], [0.15, 0, 1.74]]))
    """Weight, mean and sd of each normal in the errors' mixture."""
    mix: Array = field(default_factory=lambda: np.array([0.35, 0.35, 0.25]))
    agreement: Array = field(default_factory=lambda: np.zeros((EXPERTS, EXPERTS)))
    """The experts' mean cross-products."""
    random_only: bool = False
    """Whether the pooled test found no sign that gaps fall on low values."""
    trust: float = 1.0
    """How far a gap's dependence on the prediction is taken for dependence on the value."""

    def odds(self, evidence: Array) -> Array:
        """A feature's posterior over mechanisms, with the distrusted soft limits set aside."""
        odds = np.exp(_TEMPER * (evidence - evidence.max())) * (self.prior + 1e-200)
        odds /= odds.sum()
        soft = MECHANISMS[:, 0] > 0.3  # A sharp limit shows in the observed values themselves.
        odds[NO_LIMIT] += (1 - self.trust) * odds[soft].sum()
        odds[soft] *= self.trust
        odds[odds < 0.01] = 0.0
        return odds / odds.sum()

    def learn_mix(self, gram: Array, cross: Array) -> None:
        """Take the experts' pooled cross-products, per sample."""
        self.agreement = gram
        non_negative(gram + 1e-3 * np.eye(EXPERTS), cross + 1e-3 * self.mix, self.mix)

    def learn_prior(self, evidence: Array, keep_all: bool) -> None:
        """The mix of mechanisms that best explains all features (EM)."""
        likelihood = softmax(_TEMPER * evidence, axis=1)
        prior = np.full(len(MECHANISMS), 1 / len(MECHANISMS))
        for _ in range(100):
            joint = likelihood * prior
            prior = (joint / joint.sum(axis=1, keepdims=True)).mean(axis=0)
        self.prior = 0.96 * prior + 0.04 / len(prior) if keep_all else prior
        if self.random_only:
            self.prior = (MECHANISMS[:, 0] < 0) / (MECHANISMS[:, 0] < 0).sum()

    def learn_shape(self, errors: Array) -> None:
        """Fit three normals to standardised errors: heavy tails and skew are not censoring."""
        counts = np.array([6.0, 3.0, 1.0])  # Ten imaginary errors keep small tables sane.
        weight, mean, sd = counts / 10, np.zeros(3), _SPREADS
        errors = errors[:: len(errors) // 10000 + 1, None]
        for _ in range(40):
            member = weight / sd * np.exp(-0.5 * ((errors - mean) / sd) ** 2) + 1e-300 * weight
            member /= member.sum(axis=1, keepdims=True)
            size = member.sum(axis=0)
            weight = (size + counts) / (len(errors) + 10)
            mean = (member * errors).sum(axis=0) / (size + 10)
            squares = (member * (errors - mean) ** 2).sum(axis=0)
            sd = np.sqrt((squares + 10 * _SPREADS**2) / (size + 10))
        mean = mean - weight @ mean
        scale = np.sqrt(weight @ (mean**2 + sd**2))
        self.shape = np.column_stack([weight, mean / scale, sd / scale])
