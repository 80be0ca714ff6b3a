"""Missing at random (MAR): whether a value is lost depends on another, observed feature."""

import numpy as np

from metamend.errors import NotApplicable
from metamend.masks.source import Source
from metamend.numerics import Array, replace_missing, standardise
from metamend.options import Rate, Share


def mar(
    source: Source,
    rng: np.random.Generator,
    *,
    rate: Rate = 0.1,
    drivers: Share = 0.3,
    slope: float = 2.0,
) -> Array:
    """Hide cells with odds that are logistic in the standardised value of a driver.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Draws the mask.
        rate: The share of the observed cells to hide.
        drivers: The share of the features that drive the others, and lose nothing.
        slope: What the log odds gain for each sd of the driver.

    Returns:
        Samples x features, true at the cells to hide.
    """
    usable = rng.permutation(np.flatnonzero(source.open.any(axis=0)))
    if len(usable) < 2:
        raise NotApplicable("It takes two features that vary: one to drive, and one to mask.")
    complete = usable[source.open[:, usable].all(axis=0)]
    if len(complete) == 0:
        raise NotApplicable("No feature is complete, so none can drive the mask.")
    driving = complete[: int(np.clip(round(drivers * len(usable)), 1, len(usable) - 1))]
    driven = np.setdiff1d(usable, driving)
    scores = replace_missing(standardise(source.x)[0], 0.0)
    log_odds = slope * scores[:, rng.choice(driving, len(driven))]
    candidates = np.flatnonzero(source.open[:, driven])
    if source.quota(rate) >= len(candidates):
        raise NotApplicable(f"A rate of {rate} does not fit in the features that may lose cells.")
    # The top of the log odds plus logistic noise is a draw from the model with the count fixed.
    luck = (log_odds + rng.logistic(size=log_odds.shape)).ravel()[candidates]
    chosen = np.zeros(log_odds.shape, bool)
    chosen.flat[candidates[np.argsort(-luck)[: source.quota(rate)]]] = True
    hidden = np.zeros(source.x.shape, bool)
    hidden[:, driven] = chosen
    return hidden
