"""What mend learns from all features together, and each feature then borrows."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import digamma, softmax

from metamend.imputers.mend.likelihood import ErrorShape
from metamend.imputers.mend.mechanisms import HAS_LIMIT, LEAN
from metamend.numerics import Array

EM_ROUNDS = 40
"""Enough for the weights of a small mixture to settle."""
LEAN_SHARE = 0.007
"""The prior lean is worth one feature, or this share of them: no model fits well enough for many
features to be trusted without bound."""
RARE = 0.01
"""Keeps the weight of a mechanism that no feature needs above zero."""
PRIOR_FEATURES = 8.0
"""Each table-wide prior is worth this many features before any is seen."""
SHAPE_PRIOR = ErrorShape(np.array([0.6, 0.3, 0.1]), np.zeros(3), np.array([0.55, 1.05, 2.1]))
"""Three normals that come close to Student's t with 5 degrees of freedom, at unit variance."""
SHAPE_PRIOR_ERRORS = 30.0
SHAPE_SAMPLE = 5000
"""That shape is worth this many errors, and at most this many are used to revise it."""
BRIGHTNESS_SLOPE_SD = 1.5
"""Prior sd of the change in the log odds of a limit per sd of log intensity."""


@dataclass(frozen=True)
class Normal:
    """A normal prior that is shared by the features."""

    mean: float
    sd: float

    def revised(self, modes: Array, widths: Array, weight: Array) -> "Normal":
        """One EM step away from this starting prior, given each feature's posterior."""
        total = weight.sum() + PRIOR_FEATURES
        mean = ((weight * modes).sum() + PRIOR_FEATURES * self.mean) / total
        squares = (weight * ((modes - mean) ** 2 + widths**2)).sum() + PRIOR_FEATURES * self.sd**2
        return Normal(float(mean), float(np.sqrt(squares / total)))


LOSS_ALONE = Normal(-1.6, 1.2)
LOSS_BESIDE_LIMIT = Normal(-4.0, 1.5)
"""Starting priors on the logit of the random loss: 2% to 70% alone, and about 2% beside a limit.
A narrower one would let the mere number of missing values pass for evidence of a limit."""
CENSORED_SHARE = Normal(-0.8, 0.8)
"""The prior on the probit of the share that a limit hides: 1% to 75%."""


@dataclass
class Hierarchy:
    """The table-wide levels of the detection model."""

    weights: Array = field(default_factory=lambda: LEAN / LEAN.sum())
    """How common each mechanism is, at the table's mean intensity."""
    brightness_slope: float = 0.0
    """How the log odds of a limit change with a feature's absolute intensity."""
    loss_alone: Normal = LOSS_ALONE
    loss_beside_limit: Normal = LOSS_BESIDE_LIMIT
    shape: ErrorShape = SHAPE_PRIOR

    def log_prior(self, brightness: Array) -> Array:
        """Features x mechanisms: the log prior odds of each mechanism."""
        with np.errstate(divide="ignore"):
            return np.log(self.weights) + self.brightness_slope * brightness[:, None] * HAS_LIMIT

    def learn_weights(
        self, evidence: Array, brightness: Array, complete: Array, sampled: float
    ) -> None:
        """Fit the mix of mechanisms by EM. With little evidence it stays near LEAN.

        `evidence` is features x mechanisms for a share `sampled` of the incomplete features.
        `complete` holds the brightness of the complete ones: if those are the bright ones, only
        a limit can say why.
        """
        lean = LEAN / LEAN.sum() * np.isfinite(evidence).any(axis=0)
        count = len(evidence)
        imagined = max(1.0, LEAN_SHARE * count) * lean
        everyone = np.concatenate([brightness, complete])
        size = np.concatenate([np.ones(count), np.full(len(complete), sampled)])
        self.weights = lean
        self.brightness_slope = 0.0
        whole = size[count:].sum() / count
        for _ in range(EM_ROUNDS):
            member = softmax(evidence + self.log_prior(brightness), axis=1)
            tilt = np.exp(self.brightness_slope * everyone)
            limit_odds = self.weights[HAS_LIMIT].sum() * tilt
            total = limit_odds + self.weights[~HAS_LIMIT].sum() + whole
            limited = limit_odds / total
            # The variational update (Bishop 2006, 10.66): one odd feature founds no mechanism.
            shares = np.exp(digamma(member.sum(axis=0) + imagined + RARE)) * (lean > 0)
            shares /= shares.sum()
            exposure = np.where(HAS_LIMIT, (size / total) @ tilt, (size / total).sum())
            self.weights = shares * count / exposure
            whole = size[count:].sum() / (size / total).sum()
            precision = BRIGHTNESS_SLOPE_SD**-2
            pull = member[:, HAS_LIMIT].sum(axis=1) @ brightness - size @ (limited * everyone)
            curvature = size @ (limited * everyone**2) + precision
            step = (pull - precision * self.brightness_slope) / curvature
            self.brightness_slope = min(self.brightness_slope + float(step), 0.0)
        self.weights = self.weights / self.weights.sum()

    def learn_shape(self, errors: Array) -> None:
        """Fit three normals to standardised errors: heavy tails and skew are not censoring."""
        weight, mean, sd = SHAPE_PRIOR
        imagined = SHAPE_PRIOR_ERRORS * SHAPE_PRIOR.weight
        errors = errors[:: len(errors) // SHAPE_SAMPLE + 1]
        for _ in range(EM_ROUNDS):
            z = (errors - mean[:, None]) / sd[:, None]
            member = softmax(np.log(weight / sd)[:, None] - 0.5 * z * z, axis=0)
            size = member.sum(axis=1) + imagined
            weight = size / size.sum()
            mean = member @ errors / size
            squares = (member * (errors - mean[:, None]) ** 2).sum(axis=1)
            sd = np.sqrt((squares + imagined * SHAPE_PRIOR.sd**2) / size)
        mean = mean - weight @ mean
        scale = np.sqrt(weight @ (mean**2 + sd**2))
        self.shape = ErrorShape(weight, mean / scale, sd / scale)
