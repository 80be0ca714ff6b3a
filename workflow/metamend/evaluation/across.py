"""The statistics across datasets, in which each dataset counts once (Demsar 2006)."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from metamend.evaluation.means import shortfall
from metamend.metrics import Metric
from metamend.numerics import Array, stream
from metamend.numerics.bootstrap import percentile_interval, resample_counts

RESAMPLES = 2000
FEWEST_FOR_A_TEST = 6
"""With five datasets, no signed-rank test can reach p < 0.05."""
SMALLEST_ERROR = 1e-12
"""A smaller error is rounding, and no ratio to it means anything."""


@lru_cache(maxsize=16)
def _weights(datasets: int) -> Array:
    """Resamples x datasets, for a bootstrap of the mean. The first row weighs each alike."""
    return resample_counts(stream(0, "datasets"), datasets, RESAMPLES) / datasets


def mean_with_interval(table: pd.DataFrame) -> pd.DataFrame:
    """Per column of a datasets x methods table: its `mean`, and the bootstrap's `low` and `high`.

    A column that lacks a dataset has none. One dataset gives no interval.
    """
    means = _weights(len(table)) @ table.to_numpy(dtype=float)
    low, high = percentile_interval(means[1:])
    found = pd.DataFrame({"mean": means[0], "low": low, "high": high}, table.columns)
    return found if len(table) > 1 else found.assign(low=np.nan, high=np.nan)


def _ranks(behind: Array) -> Array:
    """Datasets x methods, with ties sharing their mean; NaN for a method that lacks a dataset."""
    complete = ~np.isnan(behind).any(axis=0)
    own = behind[:, :, None]
    others = behind[:, None, complete]
    ranks = (others < own).sum(axis=2) + ((others == own).sum(axis=2) + 1) / 2
    return np.where(complete, ranks, np.nan)


def _rank_columns(behind: Array, datasets: Array) -> dict[str, Array]:
    """An entry per method, from datasets x methods shortfalls. One dataset gives no interval."""
    ranks = _ranks(behind)
    means = _weights(len(ranks)) @ ranks
    low, high = np.quantile(means[1:], [0.025, 0.975], axis=0) + (0 if len(ranks) > 1 else np.nan)
    return {
        "datasets": (~np.isnan(behind)).sum(axis=0),
        "mean_rank": means[0],
        "rank_lower": low,
        "rank_upper": high,
        "worst_rank": ranks.max(axis=0),
        "worst_dataset": np.where(
            np.isnan(means[0]), np.nan, datasets.astype(object)[ranks.argmax(axis=0)]
        ),
    }


def compare_across(
    values: pd.DataFrame, metric: Metric, baseline: str | None = None
) -> pd.DataFrame:
    """Rank methods over datasets, and set each against a baseline.

    Args:
        values: Datasets x methods mean scores, with NaN where a method failed or was not run.
        metric: Says which values are better, and whether they compare by their ratio.
        baseline: One of the methods.

    Returns:
        A row per method, best first; `metamend.rank_methods` describes the columns. A method that
        lacks a dataset gets no mean over the others, and takes no rank from those that have all.
    """
    behind = np.asarray(shortfall(values, metric), dtype=float)
    ranks = _ranks(behind)
    table = pd.DataFrame(_rank_columns(behind, values.index.to_numpy()), values.columns)
    testable = len(values) >= FEWEST_FOR_A_TEST
    table["friedman_p"] = friedman_p(ranks[:, ~np.isnan(ranks[0])]) if testable else np.nan
    if baseline is not None:
        paired = _paired(values, baseline, metric)
        against = mean_with_interval(paired)
        against.columns = pd.Index(["ratio" if metric.is_error else "difference", "lower", "upper"])
        table = table.join(np.exp(against) if metric.is_error else against)
        tests = _wilcoxon(paired.drop(columns=baseline)) if testable else pd.DataFrame()
        table = table.join(tests.reindex(columns=["p_unadjusted", "p_value"]))
    return table.sort_values("mean_rank", kind="stable").rename_axis("method").reset_index()


def ranks_across(
    means: pd.DataFrame, runs: pd.DataFrame, metrics: Mapping[str, Metric]
) -> pd.DataFrame:
    """Those ranks for every scenario and metric, with each method's mean seconds."""
    keys = ["scenario", "metric"]
    columns = [*keys, "method", "datasets", "mean_rank", "rank_lower", "rank_upper"]
    columns += ["worst_rank", "worst_dataset"]
    dataset, method = (means[name].to_numpy(dtype=object) for name in ("dataset", "method"))
    value = means["value"].to_numpy(dtype=float)
    rows = []
    # There are hundreds of these, and a pivot table of each would take longer than the whole page.
    for (scenario, metric), at in sorted(means.groupby(keys).indices.items()):  # type: ignore[misc]
        datasets, row = np.unique(dataset[at], return_inverse=True)
        methods, column = np.unique(method[at], return_inverse=True)
        behind = np.full((len(datasets), len(methods)), np.nan)
        behind[row, column] = shortfall(value[at], metrics[metric])
        found = {"method": methods, **_rank_columns(behind, datasets)}
        for j in np.argsort(found["mean_rank"], kind="stable"):
            rows.append([scenario, metric, *(found[name][j] for name in columns[2:])])
    ranks = pd.DataFrame(rows, columns=columns)
    finished = runs[runs["failure"] == ""].astype({"seconds": float})
    seconds = finished.groupby(["scenario", "method", "dataset"])["seconds"].median()
    return ranks.join(seconds.groupby(["scenario", "method"]).mean(), on=["scenario", "method"])


def _paired(values: pd.DataFrame, baseline: str, metric: Metric) -> pd.DataFrame:
    """Each method less the baseline, dataset by dataset; for an error, as logs."""
    if metric.is_error:
        values = np.log(values.where(values > SMALLEST_ERROR))
    return values.sub(values[baseline], axis=0)


def friedman_p(ranks: Array) -> float:
    """Friedman's test that the methods rank alike, from datasets x methods ranks with ties."""
    from scipy.special import chdtrc

    methods = ranks.shape[1]
    centred = ranks - (methods + 1) / 2
    if methods < 2 or not centred.any():
        return np.nan
    statistic = (methods - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()
    return float(chdtrc(methods - 1, statistic))


def _wilcoxon(paired: pd.DataFrame) -> pd.DataFrame:
    """Each column's p-value, alone and after Holm's adjustment."""
    from scipy.stats import wilcoxon
    from statsmodels.stats.multitest import multipletests

    paired = paired.dropna(axis=1)
    p = [wilcoxon(own).pvalue if own.any() else 1.0 for own in paired.to_numpy().T]
    holm = multipletests(p, method="holm")[1] if p else []
    return pd.DataFrame({"p_unadjusted": p, "p_value": holm}, paired.columns, dtype=float)


def curve_points(means: pd.DataFrame, scenarios: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The mean scores, with 95% intervals, along each setting for which a scenario lists numbers.

    `scenarios` has each dataset's. Where a scenario varies other settings too, the scores and their
    bounds are averaged over those. A method that lacks any scenario behind a point does not get it.
    """
    points = pd.DataFrame(
        [
            (dataset, name, entry["family"], setting, float(value))
            for dataset, own in scenarios.items()
            for name, entry in own.items()
            for setting, value in entry["varied"].items()
            if isinstance(value, int | float)
        ],
        columns=["dataset", "scenario", "family", "setting", "x"],
    )
    points = points[points.groupby(["family", "setting"])["x"].transform("nunique") > 1]
    rows = means.merge(points)
    place = ["family", "setting", "metric", "dataset", "x"]
    behind = rows.groupby([*place, "method"])["scenario"].transform("nunique")
    rows = rows[behind == rows.groupby(place)["scenario"].transform("nunique")]
    keys = ["family", "setting", "metric", "dataset", "method", "x"]
    return rows.groupby(keys, as_index=False)[["value", "low", "high"]].mean()
