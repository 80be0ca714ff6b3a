"""Methods that give all missing values of a feature, or of the table, one value."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from metamend.imputers.base import Context, Imputation
from metamend.numerics import Array, moments, replace_missing
from metamend.options import NonNegative, Share

Scope = Literal["feature", "table"]


def _over(statistic: Callable[..., Any], x: Array, scope: Scope) -> Array:
    return np.asarray(statistic(x, axis=0 if scope == "feature" else None))


def zero(x: Array, ctx: Context, *, scope: Scope = "feature") -> Imputation:
    """A raw intensity of zero, which is the same under either scope.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        scope: Whether the value is taken per feature, or over the whole table.
    """
    return Imputation(replace_missing(x, ctx.metadata.scale.zero(x)), zeros=np.isnan(x))


def mean(x: Array, ctx: Context, *, scope: Scope = "feature") -> Array:
    """The mean of the observed values.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        scope: Whether the value is taken per feature, or over the whole table.
    """
    return replace_missing(x, _over(np.nanmean, x, scope))


def median(x: Array, ctx: Context, *, scope: Scope = "feature") -> Array:
    """The median of the observed values.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        scope: Whether the value is taken per feature, or over the whole table.
    """
    return replace_missing(x, _over(np.nanmedian, x, scope))


def minimum(x: Array, ctx: Context, *, scope: Scope = "feature") -> Array:
    """The smallest observed value.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        scope: Whether the value is taken per feature, or over the whole table.
    """
    return replace_missing(x, _over(np.nanmin, x, scope))


def half_min(x: Array, ctx: Context, *, scope: Scope = "feature") -> Array:
    """Half the smallest raw intensity.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        scope: Whether the value is taken per feature, or over the whole table.
    """
    ctx.metadata.scale.need_base()
    return replace_missing(x, ctx.metadata.scale.times(_over(np.nanmin, x, scope), 0.5))


def fifth_min(x: Array, ctx: Context, *, scope: Scope = "feature") -> Array:
    """A fifth of the smallest raw intensity.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        scope: Whether the value is taken per feature, or over the whole table.
    """
    ctx.metadata.scale.need_base()
    return replace_missing(x, ctx.metadata.scale.times(_over(np.nanmin, x, scope), 0.2))


def left_tail(
    x: Array,
    ctx: Context,
    *,
    scope: Scope = "feature",
    shift: NonNegative = 1.8,
    width: Share = 0.3,
) -> Array:
    """Draws from a normal `shift` sd under the mean and `width` sd wide (Xue's RT1).

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        scope: Whether the value is taken per feature, or over the whole table.
        shift: How far under the mean the draws lie, in sd.
        width: Their sd, as a share of the observed values'.
    """
    centre = _over(np.nanmean, x, scope)
    sd = _over(np.nanstd, x, scope)
    return replace_missing(x, centre + sd * (width * ctx.rng.standard_normal(x.shape) - shift))


def min_prob(x: Array, ctx: Context, *, q: Share = 0.01, width: NonNegative = 1.0) -> Array:
    """Draws from a normal that is centred on a low quantile of the sample (MinProb).

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        q: The quantile of each sample's observed values.
        width: The draws' sd, over the median sd of the features that are over half observed.

    Reference: Lazar C et al. (2016).
    """
    missing = np.isnan(x)
    measured = ~missing.all(axis=1)
    centre = np.full(len(x), np.nanquantile(x, q))
    centre[measured] = np.nanquantile(x[measured], q, axis=1)
    well_observed = missing.mean(axis=0) < 0.5
    if not well_observed.any():
        ctx.note("No feature is over half observed, so the draws' sd is the median of all.")
        well_observed[:] = True
    sd = width * np.median(moments(x[:, well_observed], ddof=1)[1])
    return replace_missing(x, centre[:, None] + sd * ctx.rng.standard_normal(x.shape))
