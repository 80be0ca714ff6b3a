"""The comparison across datasets, as a methods paper prints it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from metamend.metrics import METRICS

NOMINAL = {"null_fpr": 0.05, "one_group_fpr": 0.05, "coverage90": 0.9}
HIGHER_IS_BETTER = ("classification_auc",)
KEYS = ["scenario", "metric", "method"]


def shortfall(metric: str, values: pd.Series) -> pd.Series:
    """How far each value is from the metric's ideal, so that less is better."""
    if metric in HIGHER_IS_BETTER:
        return -values
    return (values - NOMINAL.get(metric, METRICS[metric].perfect or 0)).abs()


def mean_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """Per scenario, metric, method and dataset: the mean `value` and its `rank` in the dataset.

    A method that lacks some of a dataset's masked tables has neither, as it was spared those.
    """
    scores = scores[scores["metric"].isin(METRICS)]
    means = scores.groupby([*KEYS, "dataset"])["value"].agg(value="mean", tables="size")
    case = ["scenario", "metric", "dataset"]
    means = means[means["tables"] == means.groupby(case)["tables"].transform("max")].reset_index()
    means["shortfall"] = means.groupby("metric")["value"].transform(lambda v: shortfall(v.name, v))
    means["rank"] = means.groupby(case)["shortfall"].rank()
    return means


def overall(means: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Per scenario, metric and method: its mean rank, its worst case, and its mean seconds."""
    grouped = means.groupby(KEYS)
    table = grouped.agg(datasets=("rank", "size"), mean_rank=("rank", "mean"))
    worst = means.sort_values(["rank", "shortfall"], kind="stable").groupby(KEYS).last()
    table["worst_rank"] = worst["rank"]
    table["worst_dataset"] = worst["dataset"]
    finished = runs[runs["failure"] == ""]
    seconds = finished.groupby(["scenario", "method", "dataset"])["seconds"].median()
    seconds = seconds.groupby(["scenario", "method"]).mean()
    return table.reset_index().join(seconds, on=["scenario", "method"])


def curve_points(means: pd.DataFrame, scenarios: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The mean scores along every setting that a scenario gives several numbers for.

    `scenarios` has each dataset's. Where a scenario varies other settings too, those are averaged.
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
    keys = ["family", "setting", "metric", "dataset", "method", "x"]
    curves = points.merge(means).groupby(keys, as_index=False)["value"].mean()
    return curves[curves.groupby(["family", "setting"])["x"].transform("nunique") > 1]
