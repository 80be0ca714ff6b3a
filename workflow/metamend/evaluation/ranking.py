"""The methods' errors on one dataset, with intervals on their paired differences."""

import numpy as np
import pandas as pd

from metamend.evaluation.across import SMALLEST_ERROR
from metamend.metrics.groups import REFITS
from metamend.numerics import Array, single_blas, stream
from metamend.numerics.bootstrap import resample_counts

RESAMPLES = 2000
CLOSE = 0.05
"""Errors within this share of each other are too close to choose a method by."""
NULL_MARGIN = 0.01
"""The groups' means in 10% of the cells add about 0.028 to the false positives at 0.05."""
FEATURE_SPREAD = 0.3
"""The sd of a method's log error from one feature to the next, beyond what all methods share."""
FEWEST_FEATURES = 10
FEWEST_CELLS = 50
_TABLE = ["scenario", "replicate"]


def effective_features(cells: Array) -> float:
    """How many features of equal weight these counts of scored cells are worth (Kish 1965)."""
    return float(cells.sum() ** 2 / (cells**2).sum())


def without_failed(errors: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """The feature errors without any scenario in which the method failed on a table."""
    failed = pd.MultiIndex.from_frame(runs.loc[runs["failure"] != "", ["scenario", "method"]])
    return errors[~pd.MultiIndex.from_frame(errors[["scenario", "method"]]).isin(failed)]


def paired_errors(feature_errors: pd.DataFrame, eligible: list[str], seed: int) -> pd.DataFrame:
    """Per method: its error, and its difference from the best of `eligible`, with 95% intervals.

    The error is the mean of the masked tables' `srmse`, in which each scenario weighs the same.
    Features are resampled, the same ones for every method: cells of one feature err together.
    A method that lacks some of the masked tables is not comparable, and gets no row.
    """
    cells = feature_errors.groupby("method")["cells"].sum()
    complete = feature_errors[feature_errors["method"].isin(cells.index[cells == cells.max()])]
    sums = complete.pivot(index="feature", columns=["method", *_TABLE], values=["squares", "cells"])
    squares = sums["squares"].fillna(0.0)
    counts = sums["cells"].fillna(0.0)
    rng = stream(seed, "bootstrap")
    picks = resample_counts(rng, len(sums), RESAMPLES)
    with single_blas(), np.errstate(invalid="ignore"):
        by_table = np.sqrt(picks @ squares.to_numpy(float) / (picks @ counts.to_numpy(float)))
    by_table = pd.DataFrame(by_table.T, squares.columns)
    draws = by_table.groupby(["method", "scenario"]).mean().groupby("method").mean().T
    error = draws.iloc[0]
    # Resampling k features finds only (k - 1) / k of the variance, and for one feature nothing.
    missed = FEATURE_SPREAD / effective_features(counts.sum(axis=1).to_numpy(float))
    errors = draws.iloc[1:] * np.exp(rng.normal(0.0, missed, (RESAMPLES, len(error))))
    contenders = error[error.index.isin(eligible)]
    best = (contenders if len(contenders) else error).idxmin()
    differences = errors.sub(errors[best], axis=0)
    table = pd.DataFrame(
        {
            "srmse": error,
            "srmse_low": errors.quantile(0.025),
            "srmse_high": errors.quantile(0.975),
            "difference": error - error[best],
            "difference_low": differences.quantile(0.025),
            "difference_high": differences.quantile(0.975),
        }
    )
    table["tied"] = table["difference_low"] <= 0
    return table


def with_error_intervals(means: pd.DataFrame, errors: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Give each scenario's mean `srmse` the interval of `paired_errors`, as the ranking has it."""
    means = means.set_index(["scenario", "metric", "method"])
    for scenario, own in errors.groupby("scenario"):
        bounds = paired_errors(own, [], seed)[["srmse_low", "srmse_high"]]
        rows = [(scenario, "srmse", method) for method in bounds.index]
        means.loc[rows, ["low", "high"]] = bounds.to_numpy()
    return means.reset_index()


def null_rates(scores: pd.DataFrame, features: int) -> pd.DataFrame:
    """Per method: null_fpr over all scenarios, and whether the groups inflate it.

    Only a method that sees the groups can. It does if shuffled labels give more false positives
    when it has seen them than when it has seen others, beyond what chance allows for `features`
    incomplete features. That counts in any one scenario, and over all of them.
    """
    rows = scores[scores["metric"].isin(["null_fpr", "null_fpr_crossed"])]
    rates = rows.pivot(index=["method", *_TABLE], columns="metric", values="value")
    rates = rates.reindex(columns=["null_fpr", "null_fpr_crossed"]).astype(float)
    excess = (rates["null_fpr"] - rates["null_fpr_crossed"]).dropna()

    def beyond_chance(keys: list[str]) -> pd.Series:
        tests = max(features, 1) * REFITS * excess.groupby(keys).size()
        margin = np.maximum(NULL_MARGIN, 2 * np.sqrt(0.05 * 0.95 / tests))
        return (excess.groupby(keys).mean() > margin).groupby("method").any()

    by_scenario = rates["null_fpr"].groupby(["method", "scenario"]).mean()
    inflated = beyond_chance(["method", "scenario"]) | beyond_chance(["method"])
    return pd.DataFrame({"null_fpr": by_scenario.groupby("method").mean(), "inflated": inflated})


def over_the_best(errors: pd.Series, eligible: list[str]) -> pd.Series:
    """Each error over that of the best eligible method. Beside an error of 0 it is infinite."""
    best = errors.reindex(eligible).min()
    if best < SMALLEST_ERROR:
        return errors.mask(errors >= SMALLEST_ERROR, np.inf).mask(errors < SMALLEST_ERROR, 1.0)
    return errors / best


def scenario_errors(errors: pd.DataFrame) -> pd.DataFrame:
    """Methods x scenarios: the mean of the masked tables' errors."""
    if errors.empty:
        return pd.DataFrame(dtype=float)
    sums = errors.groupby(["method", *_TABLE])[["squares", "cells"]].sum()
    by_table = np.sqrt(sums["squares"] / sums["cells"])
    return by_table.groupby(["method", "scenario"]).mean().unstack()


def scenario_ratios(errors: pd.DataFrame, eligible: list[str]) -> pd.DataFrame:
    """Methods x scenarios: each error over that of the scenario's best eligible method."""
    return scenario_errors(errors).apply(over_the_best, eligible=eligible)


def too_thin(errors: pd.DataFrame) -> bool:
    """Whether so few cells were scored that a bootstrap's interval is itself unsure."""
    cells = errors[errors["method"] == errors["method"].iloc[0]].groupby("feature")["cells"].sum()
    return effective_features(cells.to_numpy()) < FEWEST_FEATURES or int(cells.sum()) < FEWEST_CELLS
