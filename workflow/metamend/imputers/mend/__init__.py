"""mend: one imputer for random, censored and lost values. docs/mend.md explains the model."""

import numpy as np
import pandas as pd

from metamend.imputers.base import Context, Fill
from metamend.imputers.mend.model import Model
from metamend.imputers.mend.posterior import LEVELS, LOWER, UPPER
from metamend.numerics import Array, parallel_map

CURVE = ("limit_probability", "limit", "softness", "random_share")


def mend(x: Array, ctx: Context) -> Fill:
    """Fill each gap with its posterior mean, given its neighbours and that it went missing.

    details["quantiles"] holds each gap's distribution, gaps in row order, and
    details["detection"] each feature's detection curve, with the columns of CURVE.
    """
    model = Model(x, ctx).fit()
    gaps = np.isnan(x)
    place = np.cumsum(gaps).reshape(x.shape) - 1
    quantiles = np.empty((gaps.sum(), len(LEVELS)))
    values, censored = x.copy(), np.full(x.shape, np.nan)
    curves = np.full((x.shape[1], len(CURVE)), np.nan)
    features = np.flatnonzero(gaps.any(axis=0)).tolist()
    for j, found in zip(
        features, parallel_map(model.quantiles, features, ctx.threads), strict=True
    ):
        update, rows = model.updates[j], model.order[model.gaps[j]]
        quantiles[place[rows, j]] = found
        values[rows, j] = update.gaps[0] * model.sd[j] + model.mean[j]
        censored[rows, j] = np.clip(update.gaps[2], 0.0, 1.0)
        curves[j] = update.detection.curve() * np.array([1, model.sd[j], model.sd[j], 1])
        curves[j, 1] += model.mean[j]
    lower, upper = x.copy(), x.copy()
    lower[gaps], upper[gaps] = quantiles[:, LOWER], quantiles[:, UPPER]
    _describe(model, ctx)
    return Fill(
        values, lower, upper, censored, details={"quantiles": quantiles, "detection": curves}
    )


def _describe(model: Model, ctx: Context) -> None:
    if model.beliefs.random_only:
        ctx.note("Gaps show no preference for low values, so they were filled as random.")
    elif model.floor is not None:
        ctx.note("Readings pile up at a noise floor, and no gap was filled under it.")
    elif model.beliefs.trust < 0.6:
        ctx.note(
            "Features go missing together more than their values explain, as when alignment "
            "loses peaks, so most gaps were not treated as censored."
        )


def detection_table(fill: Fill, features: pd.Index) -> pd.DataFrame:
    """Each feature's detection curve; empty rows for features without gaps."""
    curves = np.full((len(features), len(CURVE)), np.nan)
    curves[fill.details.get("columns", slice(None))] = fill.details.get("detection", np.nan)
    return pd.DataFrame(curves, index=features, columns=list(CURVE))
