"""The two-part test of a sparse feature (Lachenbruch 2001), which uses no imputed value.

One part asks whether the feature is detected more often on one side. The other asks whether it is
higher where it is detected. Each gives a z score, and the two are independent under the null
hypothesis. They are added with weights (Stouffer's method, as in Whitlock 2005):

    z = (sqrt(I_d) z_d + sqrt(I_o) z_o) / sqrt(I_d + I_o)

The weights are each part's information about a shift under a detection limit. With a share d
detected, and the limit at c = ndtri(1 - d), I_d = phi(c)^2 / (d (1 - d)) and
I_o = d var(Z | Z > c).

That sum is the most powerful test of a shift, which moves both parts the same way. But a feature
can be rarer and yet higher, and then the parts cancel. So a small share of the significance level
goes to Lachenbruch's z_d^2 + z_o^2, for parts of opposite sign (a weighted Bonferroni test).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp, ndtr, ndtri, ndtri_exp

from metamend.findings.design import Contrast, Design
from metamend.findings.moderated import Estimates, moderated_test
from metamend.numerics import Array, replace_missing
from metamend.numerics.censoring import Limit

OPPOSED_SHARE = 0.05
"""The share of the significance level that is spent on parts of opposite sign."""


@dataclass(frozen=True)
class TwoPart:
    """Contrasts x features."""

    p_value: Array
    """NaN where neither side has an observed value."""
    opposed: Array
    """Whether the p-value rests on parts that point opposite ways."""


def _exact_z(seen: Array, contrast: Contrast) -> Array:
    """Fisher's exact test as a z score, with the mid-p value (Lancaster 1961)."""
    own = seen[contrast.level]
    base = seen[contrast.reference]
    found = own.sum(axis=0)
    total = own.sum(axis=0) + base.sum(axis=0)
    counts = np.arange(len(own) + 1)[:, None]

    def ways(n: int, k: Array) -> Array:
        return -gammaln(k + 1) - gammaln(n - k + 1)  # Minus infinity where there are none.

    chance = ways(len(own), counts) + ways(len(base), total - counts)
    chance -= logsumexp(chance, axis=0)
    above = logsumexp(chance, axis=0, b=(counts > found) + (counts == found) / 2)
    under = logsumexp(chance, axis=0, b=(counts < found) + (counts == found) / 2)
    return np.where(above < under, -ndtri_exp(above), ndtri_exp(under))


def _as_z(fit: Estimates) -> Array:
    return np.sign(fit.effect) * -ndtri(np.maximum(fit.p_value(), 1e-300) / 2)


def _detection_z(seen: Array, design: Design) -> Array:
    """Contrasts x features. With more terms than the groups, it must hold under those too.

    The exact test knows no covariates or subjects. A linear model of the detections does, but
    overstates a few detections in a small group. So the more cautious of the two counts.
    """
    z = _as_z(moderated_test(design, seen * 1.0, np.ones(seen.shape)))
    pairs = np.array([contrast.weights for contrast in design.contrasts])
    effect = pairs @ np.linalg.pinv(design.matrix)[design.tested] @ seen
    # Where the design explains every detection, there is no noise to judge the effect by.
    z = replace_missing(z, np.where(np.abs(effect) > 1e-6, np.copysign(np.inf, effect), 0.0))
    plain = design.subject is None and design.matrix.shape[1] == 1 + len(design.tested)
    for row, contrast in enumerate(design.contrasts):
        if contrast.level is not None:
            exact = _exact_z(seen, contrast)
            z[row] = exact if plain else np.clip(z[row], np.minimum(exact, 0), np.maximum(exact, 0))
    return z


def two_part_test(seen: Array, observed: Estimates, features: Array, design: Design) -> TwoPart:
    """Test the detections and the observed values of `features` together.

    Args:
        seen: Units x all features: whether it was detected.
        observed: The moderated tests of all features on their observed values.
        features: The sparse ones.
        design: The model of the detections.
    """
    seen = seen[:, features]
    by_level = _as_z(observed)[:, features]
    limit = Limit.leaving(seen)
    of_detection = limit.density**2 / (limit.detected * (1 - limit.detected))
    of_level = limit.detected * limit.variance_above * ~np.isnan(by_level)
    by_level = replace_missing(by_level, 0.0)
    by_detection = _detection_z(seen, design)
    z = np.sqrt(of_detection) * by_detection + np.sqrt(of_level) * by_level
    p_shift = 2 * ndtr(-np.abs(z) / np.sqrt(of_detection + of_level)) / (1 - OPPOSED_SHARE)
    # Chi-squared with 2 degrees of freedom, halved since the signs differ in half of all cases.
    p_opposed = np.exp(-(by_detection**2 + by_level**2) / 2) / 2 / OPPOSED_SHARE
    opposed = (np.sign(by_detection) * np.sign(by_level) < 0) & (p_opposed < np.minimum(p_shift, 1))
    p = np.where(opposed, p_opposed, np.minimum(p_shift, 1.0))
    for row, contrast in enumerate(design.contrasts):
        sides: Array | slice = slice(None)
        if contrast.level is not None and contrast.reference is not None:
            sides = contrast.level | contrast.reference
        p[row, ~seen[sides].any(axis=0)] = np.nan
    return TwoPart(p, opposed)
