"""What every test shares beyond the linear model: moderated variances, and adjusted p-values."""

import numpy as np
from scipy.special import chdtrc, digamma, fdtrc, polygamma

from metamend.numerics import Array


def moderate(variance: Array, df: Array) -> tuple[Array, Array]:
    """Shrink variances towards a scaled inverse chi-square prior (Smyth 2004).

    The result is (df s^2 + d0 s0^2) / (df + d0), on df + d0 degrees of freedom. d0 and s0 match the
    mean and variance of log s^2, whose sampling part is known: digamma and trigamma of df / 2.
    """
    usable = (df > 0) & np.isfinite(variance)
    if usable.sum() < 2:
        return variance, df
    half = df[usable] / 2
    known = np.maximum(variance[usable], 1e-5 * (np.median(variance[usable]) or 1.0))
    logs = np.log(known) - digamma(half) + np.log(half)
    excess = logs.var(ddof=1) - polygamma(1, half).mean()
    if excess <= 0:
        return np.full(len(df), known.mean()), np.full(len(df), np.inf)
    root = 0.5 + 1 / excess
    for _ in range(50):  # Newton's method on the reciprocal of the trigamma function.
        value = polygamma(1, root)
        root += value * (1 - value / excess) / polygamma(2, root)
    prior = np.exp(logs.mean() + digamma(root) - np.log(root))
    return (df * np.where(usable, variance, 0.0) + 2 * root * prior) / (
        df + 2 * root
    ), df + 2 * root


def f_test(f: Array, tested_df: Array | int, df: Array) -> Array:
    """The upper tail of F, whose `df` is infinite where all features share one variance."""
    with np.errstate(invalid="ignore"):
        p = fdtrc(tested_df, df, f)
        shared = np.isinf(df)
        return np.where(shared, chdtrc(tested_df, f * tested_df), p) if shared.any() else p


def adjusted(p: Array) -> Array:
    """Return Benjamini-Hochberg q-values for the tested features, and NaN for the rest."""
    from scipy.stats import false_discovery_control  # Slow to load, and a method's job needs none.

    q = np.full(len(p), np.nan)
    tested = ~np.isnan(p)
    q[tested] = false_discovery_control(p[tested])
    return q
