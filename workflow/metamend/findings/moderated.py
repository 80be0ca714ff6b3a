"""A weighted linear model per feature, with variances moderated across features (Smyth 2004).

With all weights at 1 this is limma's lmFit and eBayes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from metamend.findings.design import Design
from metamend.numerics import Array
from metamend.numerics.linear import LinearFit, fit_linear
from metamend.numerics.significance import f_test, moderate

LEAST_WEIGHT = 1e-7
"""Keeps every system solvable. A contrast that rests on such cells gets no test."""
LEAST_INFORMATION = 1e-3
LEAST_DF = 0.5
NO_VARIANCE = 1e-20
"""What rounding leaves of a constant feature's."""
CORRELATION_PRIOR = 10.0
CORRELATION_RANGE = (0.01, 0.99)
"""A feature's correlation within subjects is drawn towards the table's by this many subjects."""
UNEQUAL = 1.25
"""A variance understated by this factor turns 5% of chance findings into 8%."""
FEWEST_FEATURES = 10
SPREAD_PRIOR = 10.0
SPREAD_ROUNDS = 10
"""A group's spread is learned over the features, and drawn towards 1 by this much freedom."""


@dataclass(frozen=True)
class Estimates:
    """Contrasts x features, in natural logs. All are NaN where there is no test."""

    effect: Array
    error: Array
    df: Array
    p_overall: Array
    """Per feature: the F test that the first term has no effect at all."""

    def p_value(self, least: Array | float = 0.0) -> Array:
        """From the moderated t, against a change of at most `least` (McCarthy and Smyth 2009)."""
        size = np.abs(self.effect)
        return stdtr(self.df, (least - size) / self.error) + stdtr(
            self.df, -(least + size) / self.error
        )

    @property
    def reach(self) -> Array:
        """Half the width of the 95% interval."""
        return stdtrit(self.df, 0.975) * self.error


def fit_design(
    design: Design, y: Array, weight: Array, spread: Array | None = None
) -> tuple[LinearFit, Array]:
    """The fit of the first term's coefficients, and the most freedom that each contrast can have.

    The arguments are those of `moderated_test`.
    """
    weight = np.maximum(weight, LEAST_WEIGHT)
    y = y - (weight * y).sum(axis=0) / weight.sum(axis=0)
    sd = np.ones((len(y), 1)) if spread is None else np.sqrt(spread)[:, None]
    pairs = np.array([c.weights for c in design.contrasts])
    model = (design.matrix / sd, np.eye(design.matrix.shape[1])[design.tested], y / sd, weight)
    fit = fit_linear(*model)
    most = np.full((len(pairs), 1), np.inf)
    if design.subject is not None:
        members = np.eye(design.subject.max() + 1)[design.subject]
        means = members @ (members.T @ design.matrix / members.sum(axis=0)[:, None])
        between = np.isclose(means, design.matrix).all(axis=0)
        rho = _correlation(fit.residuals, weight, members, int(between.sum()))
        # In a group that varies more, the subjects differ more too.
        subject_sd = (members * sd).sum(axis=0) / members.sum(axis=0)
        fit = fit_linear(*model, members * subject_sd / sd, (1 - rho) / rho)
        # A contrast between subjects has only as much freedom as there are subjects.
        most[(pairs != 0) @ between[design.tested]] = max(members.shape[1] - between.sum(), 1)
    return fit, most


def moderated_test(
    design: Design, y: Array, weight: Array, spread: Array | None = None
) -> Estimates:
    """Test the design's contrasts.

    Args:
        design: The units and their model.
        y: Units x features in natural logs, finite.
        weight: The share of an observed value that each cell counts for.
        spread: Each unit's variance relative to the others', as `unit_spread` finds it.
    """
    tested = design.tested
    pairs = np.array([c.weights for c in design.contrasts])
    fit, most = fit_design(design, y, weight, spread)
    df = np.where((fit.df >= LEAST_DF) & (fit.variance > NO_VARIANCE), fit.df, 0.0)
    variance, total = moderate(fit.variance, df)
    df = np.minimum(total - df + np.minimum(df, most), df.sum())
    unscaled = np.einsum("ci,fij,cj->cf", pairs, fit.covariance, pairs)
    informed = unscaled * LEAST_INFORMATION < unscaled.min(axis=1, keepdims=True)
    testable = informed & (df > 0) & (variance > 0)
    whitened = np.linalg.solve(fit.covariance, fit.effect.T[..., None])[..., 0]
    f = (whitened * fit.effect.T).mean(axis=1) / np.where(testable.any(axis=0), variance, np.nan)
    parts = (pairs @ fit.effect, np.sqrt(unscaled * variance), df)
    effect, error, freedom = (np.where(testable, part, np.nan) for part in parts)
    return Estimates(effect, error, freedom, f_test(f, len(tested), df.min(axis=0)))


def unit_spread(design: Design, y: Array, weight: Array) -> Array | None:
    """Each unit's relative variance, by its group, as limma's group weights (Ritchie et al. 2006).

    None unless one pooled variance would understate some contrast's by more than UNEQUAL. That
    takes a small group which varies more; between groups of one size, pooling does no harm.
    """
    if design.groups is None or y.shape[1] < FEWEST_FEATURES:
        return None
    members = design.groups * 1.0
    (units, terms) = design.matrix.shape
    fit = fit_linear(design.matrix, np.eye(terms)[:1], y, np.maximum(weight, LEAST_WEIGHT))
    sizes = members.sum(axis=1, keepdims=True)
    squares = members @ (weight * fit.residuals**2)
    df = np.maximum(members @ weight - 1, 0) * (units - terms) / max(units - len(members), 1)
    usable = (fit.variance > NO_VARIANCE) & (df.sum(axis=0) > 0)
    ratio = np.ones((len(members), 1))
    squares = squares[:, usable]
    df = df[:, usable]
    for _ in range(SPREAD_ROUNDS):
        variance = (squares / ratio).sum(axis=0) / df.sum(axis=0) + 1e-20
        ratio = ((squares / variance).sum(axis=1, keepdims=True) + SPREAD_PRIOR) / (
            df.sum(axis=1, keepdims=True) + SPREAD_PRIOR
        )
    spread = (members * ratio).sum(axis=0) / np.average(ratio, weights=sizes - 1 + 1e-9)
    pairs = np.array([contrast.weights for contrast in design.contrasts])
    loadings = (pairs @ np.linalg.pinv(design.matrix)[design.tested]) ** 2
    return spread if (loadings @ spread > UNEQUAL * loadings.sum(axis=1)).any() else None


def _correlation(residuals: Array, weight: Array, members: Array, fitted: int) -> Array:
    """Each feature's intraclass correlation, by the one-way analysis of variance.

    `fitted` terms are constant within the subjects, and each takes one degree of their freedom.
    """
    count = members.T @ weight
    total = weight.sum(axis=0)
    means = members.T @ (weight * residuals) / count
    subjects = np.minimum(count, 1).sum(axis=0)
    inside = (weight * (residuals - members @ means) ** 2).sum(axis=0) / np.maximum(
        total - subjects, 1
    )
    between = (count * means**2).sum(axis=0) / np.maximum(subjects - fitted, 1)
    rho = (between - inside) / (between + (total / subjects - 1) * inside + 1e-300)
    own = np.arctanh(np.clip(rho, 0.0, CORRELATION_RANGE[1]))
    pooled = (subjects * own + CORRELATION_PRIOR * np.median(own)) / (subjects + CORRELATION_PRIOR)
    return np.clip(np.tanh(pooled), *CORRELATION_RANGE)
