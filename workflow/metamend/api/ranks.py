"""Rank methods across datasets, from the scores of `benchmark` or of the workflow."""

import pandas as pd

from metamend.errors import ConfigError, InputError, listing, unknown
from metamend.evaluation.across import compare_across
from metamend.evaluation.means import mean_scores
from metamend.metrics import METRICS, own_entry

_COLUMNS = ("dataset", "scenario", "replicate", "method", "metric", "value")


def rank_methods(
    scores: pd.DataFrame,
    metric: str = "srmse",
    scenario: str | None = None,
    baseline: str | None = None,
    *,
    best: str | float | None = None,
) -> pd.DataFrame:
    """Compare methods across datasets, each of which counts once (Demsar 2006).

    Args:
        scores: What `benchmark` returns, or results/scores.parquet.
        metric: A name from docs/metrics.md, or one of your own.
        scenario: The scenario to rank on. It may be left out if there is only one.
        baseline: A method to set all others against.
        best: For a metric of your own: "low", "high", or the number that is best.

    Returns:
        A row per method, best first. It has the `datasets` that it was scored on, its `mean_rank`
        with a 95% bootstrap interval from `rank_lower` to `rank_upper`, its `worst_rank` and
        `worst_dataset`, and `friedman_p`. With a baseline it has the geometric mean of the paired
        `ratio`s, or for a score that is no error their mean `difference`, with `lower` and `upper`
        bounds and Wilcoxon's `p_value` after Holm's adjustment. Under six datasets there is no
        test. A method that failed on any table, or lacks a dataset, has no mean.

    Example:
        >>> rank_methods(scores, metric="srmse", scenario="random", baseline="knn")
    """
    if "dataset" not in scores:
        scores = scores.assign(dataset="the dataset")
    if lacking := [name for name in _COLUMNS if name not in scores]:
        raise InputError(f"The scores lack the column {listing(lacking)}. Pass those of benchmark.")
    scenarios = scores["scenario"].unique()
    if scenario is None and len(scenarios) != 1:
        raise ConfigError(f"Name the scenario to rank on. Choose from: {', '.join(scenarios)}.")
    scenario = scenario or scenarios[0]
    if scenario not in scenarios:
        raise ConfigError(unknown("scenario", scenario, scenarios))
    own = scores[scores["scenario"] == scenario]
    if metric not in set(own["metric"]):
        raise ConfigError(f"scenario {scenario}: {unknown('metric', metric, set(own['metric']))}")
    if best not in (None, "low", "high") and isinstance(best, str):
        raise ConfigError(f"best is {best!r}; give low, high or a number.")
    if best is None and metric not in METRICS:
        raise ConfigError(f"Say which {metric} is best: pass best='low', best='high' or a number.")
    methods = list(scores["method"].unique())
    if baseline is not None and baseline not in methods:
        raise ConfigError(unknown("baseline", baseline, methods))
    means = mean_scores(own).query("metric == @metric")
    values = means.pivot(index="dataset", columns="method", values="value")
    values = values.reindex(
        index=own.loc[own["metric"] == metric, "dataset"].unique(), columns=methods
    )
    entry = METRICS[metric] if best is None else own_entry(metric, best)
    return compare_across(values.sort_index(), entry, baseline)
