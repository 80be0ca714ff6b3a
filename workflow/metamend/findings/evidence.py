"""What each gap contributes to a test: a value, and the share of a reading that it counts for."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri

from metamend.imputers.base import Metadata
from metamend.imputers.run import run_method
from metamend.numerics import Array, fill_gaps, moments
from metamend.prepare.prepared import injection_order, injection_types, labels

CENSORED_WEIGHT = 0.7
"""What a gap counts for because it is known to be low. It gains more if it is well predicted.

This and the next were chosen on the spike-ins of benchmarks/findings.py."""
UNSHRINK = 1.0
"""In sd. mend never sees the groups, so it draws a group that is low back towards the others."""
USUAL_SAMPLE = 0.25
"""The quantile of the samples' gap shares that is taken as free of excess losses."""


@dataclass(frozen=True)
class GapEvidence:
    """Injections x features, in natural logs. At a reading: the reading, and a weight of 1."""

    values: pd.DataFrame
    weight: pd.DataFrame
    filled: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    """mend's own fill with its 90% interval."""

    def corrected(self, correct: Callable[[pd.DataFrame], pd.DataFrame]) -> "GapEvidence":
        """The same evidence after a correction."""
        names = ("values", "filled", "lower", "upper")
        return replace(self, **{name: correct(getattr(self, name)) for name in names})


def evidence_for(
    frame: pd.DataFrame,
    sheet: pd.DataFrame,
    *,
    below_limit: Array | None = None,
    limit: Array | None = None,
    seed: int = 0,
    threads: int = 1,
) -> GapEvidence:
    """The evidence of all injections. QCs are one specimen, and blanks say nothing."""
    kind = injection_types(sheet)
    specimen = labels(sheet, "specimen")
    specimen = np.full(len(sheet), -1) if specimen is None else specimen
    side = Metadata(
        batch=labels(sheet, "batch"),
        specimen=np.where(kind == "qc", specimen.max() + 1, specimen),
        order=injection_order(sheet),
        below_limit=below_limit,
        limit=limit,
    )
    return _weigh(
        frame.mask(~kind.isin(["sample", "qc"]), axis=0),
        side,
        (kind == "sample").to_numpy(),
        seed,
        threads,
    )


def _weigh(
    frame: pd.DataFrame, side: Metadata, studied: Array, seed: int, threads: int
) -> GapEvidence:
    """Run mend, blind to the design, on every feature and injection that has a reading."""
    x = frame.to_numpy(dtype=float)
    gaps = np.isnan(x)
    rows, columns = np.flatnonzero(~gaps.all(axis=1)), np.flatnonzero(~gaps.all(axis=0))
    filled, weight, low = fill_gaps(x, moments(x)[0]), ~gaps * 1.0, np.zeros(x.shape)
    lower, upper, part = x.copy(), x.copy(), np.ix_(rows, columns)
    if gaps[part].any():
        names = {"samples": frame.index[rows], "features": frame.columns[columns]}
        known = side.subset(rows, columns, x.shape[1])
        fill = run_method("mend", x[part], side=known, seed=seed, threads=threads, **names)
        filled[part] = fill.values
        if fill.lower is not None and fill.upper is not None and fill.censored is not None:
            lower[part], upper[part] = fill.lower, fill.upper
            sd = moments(x[part])[1]
            sd = np.sqrt((sd**2 + np.median(sd[sd > 0]) ** 2) / 2)
            variance = ((fill.upper - fill.lower) / (2 * ndtri(0.95)) / sd) ** 2
            censored = fill_gaps(fill.censored, 0.0)
            worth = np.minimum(CENSORED_WEIGHT * censored + 1 / (1 + variance), 1.0) * (
                np.ptp(fill.values, axis=0) > 0
            )
            worth[studied[rows]] *= _own_share(gaps[part][studied[rows]])
            weight[part] = np.where(gaps[part], worth, 1.0)
            low[part] = UNSHRINK * censored * sd
    tables = (filled - low, weight, filled, lower, upper)
    return GapEvidence(*(pd.DataFrame(table, frame.index, frame.columns) for table in tables))


def _own_share(gaps: Array) -> Array:
    """The chance that a gap says something of its feature, and not of its sample.

    A sample, group or batch that loses more of everything has an excess of gaps. A feature's gaps
    are put down to that, unless it has more of them than the excess makes likely.
    """
    rate = gaps.mean(axis=1)
    usual = np.quantile(rate, USUAL_SAMPLE)
    excess = np.maximum(rate - usual, 0.0)
    count = gaps.sum(axis=0)
    by_chance = bdtrc(count - 1, len(gaps), excess.mean())
    tables = np.searchsorted(np.sort(-count), -count, side="right") / len(count)
    explained = np.minimum(by_chance / tables, 1.0)
    return (
        1
        - explained
        * (excess > 0)[:, None]
        * np.minimum(2 * excess / np.maximum(rate, 1e-9), 1)[:, None]
    )
