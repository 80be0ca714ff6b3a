"""Multiple imputation: whole tables drawn from mend's per-gap distributions."""

from collections.abc import Iterator

import numpy as np

from metamend.imputers.base import Fill, Side
from metamend.imputers.mend.posterior import SCORES
from metamend.imputers.run import plausible_range
from metamend.numerics import Array, stream


def draw_tables(x: Array, fill: Fill, side: Side, m: int, seed: int) -> Iterator[Array]:
    """Yield m completions of `x`.

    A feature's gaps share one shift per table, for the doubt in the parameters they share. Gaps
    of different features are drawn independently, which suits per-feature tests.
    """
    modelled = np.zeros(x.shape[1], dtype=bool)
    modelled[fill.details.get("columns", slice(None))] = "quantiles" in fill.details
    rows, columns = np.nonzero(np.isnan(x) & modelled)
    quantiles = fill.details.get("quantiles", np.empty((0, len(SCORES))))
    floor, ceiling = plausible_range(x, side)
    if side.scale.holds_zero:
        floor = np.maximum(floor, side.scale.times(np.nanmin(x, axis=0), 0.01))
    common = 2 / (2 + (~np.isnan(x)).sum(axis=0)[columns])
    gap = np.arange(len(rows))
    for draw in range(m):
        rng = stream(seed, "draw", draw)
        score = np.sqrt(common) * rng.standard_normal(len(modelled))[columns]
        score += np.sqrt(1 - common) * rng.standard_normal(len(rows))
        position = np.interp(score, SCORES, np.arange(len(SCORES)))
        left = np.minimum(position.astype(int), len(SCORES) - 2)
        low, high = quantiles[gap, left], quantiles[gap, left + 1]
        table = fill.values.copy()
        values = low + (position - left) * (high - low)
        table[rows, columns] = np.clip(values, floor[columns], ceiling[columns])
        yield table
