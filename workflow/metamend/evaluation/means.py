"""A method's mean score over the masked tables of a scenario. Every page takes it from here."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from metamend.metrics import METRICS, Metric

REAL = "real gaps"
"""The scenario name under which the runs on the user's own missing values are listed."""
LEVEL = 0.95
MEAN_COLUMNS = ("scenario", "metric", "method", "value", "tables", "low", "high")
BOUNDED_AT_ZERO = ("tpr", "fpr", "auc", "aucpr", "mer", "coverage90", "null_fpr")
_ENDS = ("_low", "_high")


def failed_methods(runs: pd.DataFrame, keys: list[str]) -> pd.MultiIndex:
    """The values of `keys`, such as scenario and method, under which any run failed."""
    return pd.MultiIndex.from_frame(runs.loc[runs["failure"] != "", keys])


def whole_seconds(runs: pd.DataFrame) -> pd.Series:
    """Each run's time; for one that wanted only some features, at least that on the real table.

    Some methods skip the other features, and a user's method must not look slow beside them. The
    real table's time alone would flatter `net_svr`, which finds its network stored there.
    """
    keys = [runs[key] for key in ("dataset", "method") if key in runs]
    seconds = runs["seconds"].astype(float)
    real = seconds.where((runs["scenario"] == REAL) & (runs["failure"] == ""))
    longer = np.maximum(seconds, real.groupby(keys).transform("max"))
    return seconds.mask(runs["in_part"].astype(bool), longer)


def mean_scores(scores: pd.DataFrame, runs: pd.DataFrame | None = None) -> pd.DataFrame:
    """Per dataset, scenario, metric and method: the mean `value`, `low`, `high` and `tables`.

    The interval is Student's, at 95%, over the masked tables. With a single table it is that of the
    bootstrap over its features, for the metrics that have one.

    A method that failed on a table has no mean, since the tables that it was spared may be the hard
    ones. Without `runs`, that is a method that was scored on fewer tables than another.
    """
    from scipy.special import stdtrit

    case = [key for key in ("dataset", "scenario") if key in scores]
    scores = scores.astype({"value": float})
    tables = scores.groupby([*case, "method"])["replicate"].nunique()
    spared = tables.index[tables < tables.groupby(case).transform("max")]
    if runs is not None:
        spared = spared.append(failed_methods(runs, [*case, "method"]))
    scores = scores[~pd.MultiIndex.from_frame(scores[[*case, "method"]]).isin(spared)]
    keys = [*case, "metric", "method"]
    means = scores.groupby(keys)["value"].agg(value="mean", error="sem", tables="size")
    reach = stdtrit(means["tables"] - 1, (1 + LEVEL) / 2) * means.pop("error")
    means = means.assign(low=means["value"] - reach, high=means["value"] + reach).reset_index()
    single = means["tables"] == 1
    for end in _ENDS:
        bounds = means[means["metric"].str.removesuffix(end).isin(METRICS)]
        bounds = bounds[bounds["metric"].str.endswith(end)]
        bounds = bounds.assign(metric=bounds["metric"].str.removesuffix(end))
        own = means[keys].merge(bounds[[*keys, "value"]], how="left")["value"]
        means[end[1:]] = means[end[1:]].mask(single, own.to_numpy())
    means = means[~means["metric"].isin([name + end for name in METRICS for end in _ENDS])]
    return _within_range(means).reset_index(drop=True)


def _within_range(means: pd.DataFrame) -> pd.DataFrame:
    """An interval ends where its metric does."""
    highest = means["metric"].map({name: entry.highest for name, entry in METRICS.items()})
    never_negative = [name for name in METRICS if METRICS[name].is_error or name in BOUNDED_AT_ZERO]
    lowest = np.where(means["metric"].isin(never_negative), 0.0, -np.inf)
    return means.assign(
        low=np.maximum(means["low"], lowest),
        high=np.minimum(means["high"], highest.astype(float).fillna(np.inf)),
    )


def shortfall(values: Any, metric: Metric) -> Any:
    """How far each value is from the metric's ideal, so that less is better."""
    if np.isinf(metric.ideal):
        return -np.sign(metric.ideal) * values
    return abs(values - metric.ideal)


def decimals_for(values: ArrayLike) -> int:
    """How many decimals tell these scores apart: two, three, or four if they all but agree."""
    scores = np.asarray(values, dtype=float)
    distinct = np.unique(scores[np.isfinite(scores)].round(9))
    if len(np.unique(distinct.round(2))) == len(distinct):
        return 2
    if len(np.unique(distinct.round(3))) == len(distinct) or np.ptp(distinct) > 0.01:
        return 3
    return 4


def with_ranks(means: pd.DataFrame, metrics: Mapping[str, Metric]) -> pd.DataFrame:
    """The means of these metrics, each with its `rank` among the methods of its dataset."""
    means = means[means["metric"].isin(metrics)]
    behind = means.groupby("metric")["value"].transform(lambda v: shortfall(v, metrics[v.name]))
    return means.assign(
        rank=behind.groupby([means[k] for k in ("dataset", "scenario", "metric")]).rank()
    )
