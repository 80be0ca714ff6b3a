"""What each missing value contributes to a test: a value, and the share of an observed value that
it counts for."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri

from metamend.findings.design import Design
from metamend.imputers.base import Metadata
from metamend.imputers.run import run_method
from metamend.numerics import Array, moments, replace_missing
from metamend.numerics.censoring import Tail, usual_sd
from metamend.prepare.prepared import injection_order, injection_types, labels
from metamend.scales import natural_logs
from metamend.study import Study

CENSORED_WEIGHT = 0.55
"""What a missing value counts for because it is known to be low. It gains more if it is well
predicted.

This and the next were chosen on the spike-ins of benchmarks/findings.py."""
DEEPEST = 0.05
"""A test gets no value under this quantile of what a plain detection limit would hide."""
SPARSE = 0.5
"""A feature that more than this share of the specimens lack is not imputed from the others. Most of
its values would be predicted from features that do differ, and bring that difference along."""
USUAL_SAMPLE = 0.25
"""The quantile of the samples' missing shares that is taken as free of excess losses."""


@dataclass(frozen=True)
class WeightedValues:
    """Injections x features, in natural logs. Where observed: that value, and a
    weight of 1."""

    values: pd.DataFrame
    weight: pd.DataFrame
    imputed: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    """The imputed value with its 90% interval: mend's, unless the feature is sparse."""

    def like(self, table: pd.DataFrame) -> "WeightedValues":
        """The evidence for the injections and features of `table`."""
        return WeightedValues(*(getattr(self, f.name).reindex_like(table) for f in fields(self)))

    def by_unit(self, design: Design) -> "WeightedValues":
        """A row per unit of the design. The injections of a specimen all have the same evidence."""
        return WeightedValues(
            *(
                pd.DataFrame(design.average(getattr(self, f.name)), columns=self.values.columns)
                for f in fields(self)
            )
        )

    def corrected(self, gain: Array, offset: Array) -> "WeightedValues":
        """The same evidence after a correction."""
        names = ("values", "imputed", "lower", "upper")
        return replace(self, **{name: getattr(self, name) * gain + offset for name in names})


def deepest_tested(x: Array) -> Array:
    """Return per feature the lowest value that a test gets: as low as a plain limit would reach.

    A value may have dropped much further, which widens a fold change. But that depth is never
    measured, so it must not make a difference surer.
    """
    return Tail.of(x, usual_sd(x)).quantile(DEEPEST)


def weigh_study(
    study: Study, compounds: pd.Series | None = None, seed: int = 0, threads: int = 1
) -> WeightedValues:
    """What every missing value of a study says, by mend on the raw intensities of each of its
    tables.

    Args:
        study: All injections and features, with the file's marks and limits.
        compounds: Each feature's ion family. A `parent` column of the study goes before it.
        seed: The source of all randomness.
        threads: Changes the speed, never the result.
    """
    found = []
    for part in study.parts().values():
        scale = part.reading.scale
        parent = labels(part.features, "parent")
        if parent is None and compounds is not None:
            parent = pd.factorize(compounds[part.features.index])[0]
        known = {
            "below_limit": part.below_limit.to_numpy(dtype=bool),
            "limit": natural_logs(part.limits, scale).to_numpy() if len(part.limits) else None,
            "parent": parent,
        }
        found.append(weigh_table(part.logs, part.samples, **known, seed=seed, threads=threads))
    tables = {
        field.name: pd.concat([getattr(part, field.name) for part in found], axis=1)
        for field in fields(WeightedValues)
    }
    return WeightedValues(**tables).like(
        study.intensities[injection_types(study.samples) == "sample"]
    )


def weigh_table(
    frame: pd.DataFrame,
    sheet: pd.DataFrame,
    *,
    below_limit: Array | None = None,
    limit: Array | None = None,
    parent: Array | None = None,
    seed: int = 0,
    threads: int = 1,
) -> WeightedValues:
    """The evidence of the study samples. Other injections have none.

    A test needs it only where a specimen has no observed value at all, so mend gets one row per
    specimen. QCs are kept from it. They sit at every feature's mean, so a small study's missing
    values would seem nearer to that than they are, and its fold changes a fifth too small.
    """
    specimen = _specimens(sheet)
    first = np.unique(specimen, return_index=True)[1][int(specimen.min() < 0) :]

    def by_specimen(cells: Any, how: str) -> Array:
        return (
            pd.DataFrame(cells)[specimen >= 0].groupby(specimen[specimen >= 0]).agg(how).to_numpy()
        )

    table = pd.DataFrame(by_specimen(frame, "mean"), frame.index[first], frame.columns)
    metadata = Metadata(
        batch=labels(sheet.iloc[first], "batch"),
        order=injection_order(sheet.iloc[first]),
        limit=None if limit is None else by_specimen(limit, "max"),
        parent=parent,
    )
    if below_limit is not None:
        metadata.below_limit = by_specimen(below_limit, "any") & table.isna().to_numpy()
    found = _weigh(table, metadata, seed, threads)
    studied = frame.index[specimen >= 0]
    rows = specimen[specimen >= 0]
    return WeightedValues(
        *(pd.DataFrame(cells[rows], studied, frame.columns, copy=False) for cells in found)
    )


def _specimens(sheet: pd.DataFrame) -> Array:
    """Codes from 0 for the study samples, in their order, and -1 for other injections."""
    given = labels(sheet, "specimen")
    studied = (injection_types(sheet) == "sample").to_numpy()
    alone = -1 - np.arange(len(sheet))
    codes = np.full(len(sheet), -1)
    codes[studied] = pd.factorize(
        (alone if given is None else np.where(given < 0, alone, given))[studied]
    )[0]
    return codes


def sparse_features(frame: pd.DataFrame, sheet: pd.DataFrame) -> Array:
    """Per feature: whether over SPARSE of the specimens have no observed value."""
    specimen = _specimens(sheet)
    return _sparse(frame.isna()[specimen >= 0].groupby(specimen[specimen >= 0]).all().to_numpy())


def _sparse(missing: Array) -> Array:
    return missing[~missing.all(axis=1)].mean(axis=0) > SPARSE


def _weigh(frame: pd.DataFrame, metadata: Metadata, seed: int, threads: int) -> tuple[Array, ...]:
    """The fields of WeightedValues for specimens x features, found blind to the design."""
    x = frame.to_numpy(dtype=float)
    missing = np.isnan(x)
    sd = usual_sd(x)
    sparse = _sparse(missing)
    measured = ~missing.all(axis=1)
    imputed = replace_missing(x, moments(x)[0])
    worth = np.zeros(x.shape)
    lower = x.copy()
    upper = x.copy()

    columns = np.flatnonzero(~sparse)
    rows = np.flatnonzero(~missing[:, columns].all(axis=1))
    part = np.ix_(rows, columns)
    if missing[part].any():
        names = {"samples": frame.index[rows], "features": frame.columns[columns]}
        known = metadata.subset(rows, columns, x.shape[1])
        imputation = run_method(
            "mend", x[part], metadata=known, seed=seed, threads=threads, **names
        )
        imputed[part] = imputation.values
        if (
            imputation.lower is not None
            and imputation.upper is not None
            and imputation.censored is not None
        ):
            lower[part] = imputation.lower
            upper[part] = imputation.upper
            variance = (
                (imputation.upper - imputation.lower) / (2 * ndtri(0.95)) / sd[columns]
            ) ** 2
            censored = replace_missing(imputation.censored, 0.0)
            varies = np.ptp(imputation.values, axis=0) > 0
            worth[part] = np.minimum(CENSORED_WEIGHT * censored + 1 / (1 + variance), 1.0) * varies

    columns = np.flatnonzero(sparse & ~missing.all(axis=0))
    part = np.ix_(measured, columns)
    # This gives a sparse feature its fold change, and plays no part in its p-value.
    tail = Tail.of(x[part], sd[columns])
    levels = (tail.mean, tail.quantile(0.05), tail.quantile(0.95))
    for table, level in zip((imputed, lower, upper), levels, strict=True):
        table[part] = replace_missing(x[part], level)
    worth[part] = 1.0

    part = np.ix_(measured, ~missing.all(axis=0))
    worth[part] *= _own_share(missing[part])
    tested = np.fmax(imputed, deepest_tested(x[measured]))
    return tested, np.where(missing, worth, 1.0), imputed, lower, upper


def _own_share(missing: Array) -> Array:
    """The chance that a missing value says something of its feature, and not of its sample.

    A sample, group or batch that loses more of everything has an excess of missing values. A
    feature's missing values are put down to that, unless it has more of them than the excess makes
    likely.
    """
    rate = missing.mean(axis=1)
    usual = np.quantile(rate, USUAL_SAMPLE)
    excess = np.maximum(rate - usual, 0.0)
    count = missing.sum(axis=0)
    by_chance = bdtrc(count - 1, len(missing), excess.mean())
    tables = np.searchsorted(np.sort(-count), -count, side="right") / len(count)
    explained = np.minimum(by_chance / tables, 1.0)
    return (
        1
        - explained
        * (excess > 0)[:, None]
        * np.minimum(2 * excess / np.maximum(rate, 1e-9), 1)[:, None]
    )
