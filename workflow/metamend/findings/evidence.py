"""What each gap contributes to a test: a value, and the share of a reading that it counts for."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri

from metamend.imputers.base import Metadata
from metamend.imputers.run import run_method
from metamend.logs import natural_logs
from metamend.numerics import Array, fill_gaps, moments
from metamend.prepare.prepared import injection_order, injection_types, labels
from metamend.study import Study

CENSORED_WEIGHT = 0.7
"""What a gap counts for because it is known to be low. It gains more if it is well predicted.

This and the next were chosen on the spike-ins of benchmarks/findings.py."""
UNSHRINK = 0.5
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

    def like(self, table: pd.DataFrame) -> "GapEvidence":
        """The evidence for the injections and features of `table`."""
        return GapEvidence(*(getattr(self, f.name).reindex_like(table) for f in fields(self)))

    def corrected(self, correct: Callable[[pd.DataFrame], pd.DataFrame]) -> "GapEvidence":
        """The same evidence after a correction."""
        names = ("values", "filled", "lower", "upper")
        return replace(self, **{name: correct(getattr(self, name)) for name in names})


def usual_sd(x: Array) -> Array:
    """Each feature's sd, drawn halfway to the table's: a few readings say little of it."""
    sd = moments(x)[1]
    return np.sqrt((sd**2 + (np.median(sd[sd > 0]) if sd.any() else 1.0) ** 2) / 2)


def study_evidence(
    study: Study, compounds: pd.Series | None = None, seed: int = 0, threads: int = 1
) -> GapEvidence:
    """What every gap of a study says, by mend on the raw intensities of each of its tables.

    Args:
        study: All injections and features, with the file's marks and limits.
        compounds: Each feature's ion family. A `parent` column of the study goes before it.
        seed: The source of all randomness.
        threads: Changes the speed, never the result.
    """
    found = []
    for part in study.parts().values():
        scale, parent = part.reading.scale, labels(part.features, "parent")
        if parent is None and compounds is not None:
            parent = pd.factorize(compounds[part.features.index])[0]
        known = {
            "below_limit": part.below_limit.to_numpy(dtype=bool),
            "limit": natural_logs(part.limits, scale).to_numpy() if len(part.limits) else None,
            "parent": parent,
        }
        found.append(evidence_for(part.logs, part.samples, **known, seed=seed, threads=threads))
    tables = {
        field.name: pd.concat([getattr(part, field.name) for part in found], axis=1)
        for field in fields(GapEvidence)
    }
    return GapEvidence(**tables).like(study.intensities)


def evidence_for(
    frame: pd.DataFrame,
    sheet: pd.DataFrame,
    *,
    below_limit: Array | None = None,
    limit: Array | None = None,
    parent: Array | None = None,
    seed: int = 0,
    threads: int = 1,
) -> GapEvidence:
    """The evidence of all injections, of which only the study samples have any weight.

    QCs are kept from mend here. They sit at every feature's mean, so a small study's gaps would
    seem nearer to it than they are, and its fold changes would come out a fifth too small.
    """
    side = Metadata(
        batch=labels(sheet, "batch"),
        specimen=labels(sheet, "specimen"),
        order=injection_order(sheet),
        below_limit=below_limit,
        limit=limit,
        parent=parent,
    )
    return _weigh(frame.mask(injection_types(sheet) != "sample", axis=0), side, seed, threads)


def _weigh(frame: pd.DataFrame, side: Metadata, seed: int, threads: int) -> GapEvidence:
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
            sd = usual_sd(x[part])
            variance = ((fill.upper - fill.lower) / (2 * ndtri(0.95)) / sd) ** 2
            censored = fill_gaps(fill.censored, 0.0)
            worth = np.minimum(CENSORED_WEIGHT * censored + 1 / (1 + variance), 1.0) * (
                np.ptp(fill.values, axis=0) > 0
            )
            worth *= _own_share(gaps[part])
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
