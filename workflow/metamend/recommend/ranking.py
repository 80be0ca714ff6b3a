"""Rank methods on the same masks, with intervals on their paired differences."""

import json
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from metamend.errors import ImputationError
from metamend.imputers import METHODS
from metamend.numerics import Array, single_blas, stream

RESAMPLES = 2000
NEGLIGIBLE = 0.01
"""An error within this share of the best is a tie, however sure the difference is."""
CLOSE = 0.05
"""Within this share it is a tie if the interval holds 0. Further behind, a wide interval only
means that the method is erratic, which must not win it the place as the cheaper one."""
NULL_MARGIN = 0.025
FEATURE_SPREAD = 0.3
"""The sd of a method's log error from one feature to the next, beyond what all methods share."""


FEWEST_FEATURES, FEWEST_CELLS = 10, 50
USUAL = "mend"
"""It has the best record on real gaps (docs/measured.md), which hidden values predict poorly."""
DIRECT = frozenset({"replicate", "rescued"})
"""Masks whose scored cells are real gaps."""


def effective_features(cells: Array) -> float:
    """How many features of equal weight these counts of scored cells are worth (Kish 1965)."""
    return float(cells.sum() ** 2 / (cells**2).sum())


def paired_errors(feature_errors: pd.DataFrame, eligible: list[str], seed: int) -> pd.DataFrame:
    """Per method: its error, and its difference from the best of `eligible`, with 95% intervals.

    Features are resampled, the same ones for every method: cells of one feature err together.
    A method that lacks some of the masks is not comparable and gets no row.
    """
    cells = feature_errors.groupby("method")["cells"].sum()
    complete = feature_errors[feature_errors["method"].isin(cells.index[cells == cells.max()])]
    sums = complete.groupby(["feature", "method"])[["squares", "cells"]].sum().unstack()
    squares, counts = sums["squares"], sums["cells"].to_numpy(dtype=float)[:, :1]
    error = np.sqrt(squares.sum() / counts.sum())
    rng, p = stream(seed, "bootstrap"), len(squares)
    with single_blas():
        picks = (np.bincount(rng.integers(p, size=p), minlength=p) for _ in range(RESAMPLES))
        totals = np.column_stack([squares.to_numpy(), counts])
        draws = np.array([pick @ totals for pick in picks])
    errors = pd.DataFrame(np.sqrt(draws[:, :-1] / draws[:, -1:]), columns=squares.columns)
    # Resampling k features finds only (k - 1) / k of the variance, and for one feature nothing.
    missed = FEATURE_SPREAD / effective_features(counts[:, 0])
    errors *= np.exp(rng.normal(0.0, missed, errors.shape))
    best = (
        error[error.index.isin(eligible)] if error.index.isin(eligible).any() else error
    ).idxmin()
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
    margin = np.where(table["difference_low"] <= 0, CLOSE, NEGLIGIBLE)
    table["tied"] = table["difference"] <= margin * error[best]
    return table


def null_rates(scores: pd.DataFrame, features: int) -> pd.DataFrame:
    """Per method: null_fpr over all scenarios, and whether any scenario shows it inflated.

    Inflated is over both 5% and what the same shuffles give on the unfilled table, by more than
    chance allows for `features` incomplete features.
    """
    null = scores[scores["metric"].isin(["null_fpr", "null_fpr_unfilled"])]
    if null.empty:
        return pd.DataFrame({"null_fpr": [], "inflated": []})
    grouped = null.groupby(["method", "scenario", "metric"])["value"]
    rate, tables = grouped.mean().unstack(), grouped.size().unstack()["null_fpr"]
    margin = np.maximum(NULL_MARGIN, 2 * np.sqrt(0.05 * 0.95 / (max(features, 1) * tables)))
    inflated = rate["null_fpr"] > np.maximum(rate["null_fpr_unfilled"], 0.05) + margin
    return pd.DataFrame(
        {
            "null_fpr": rate["null_fpr"].groupby("method").mean(),
            "inflated": inflated.groupby("method").any(),
        }
    )


def _ratio(errors: pd.Series, eligible: list[str]) -> pd.Series:
    tiny = np.finfo(float).tiny
    return (errors + tiny) / (errors.reindex(eligible).min() + tiny)


def scenario_ratios(errors: pd.DataFrame | None, eligible: list[str]) -> pd.DataFrame:
    """Methods x scenarios: each error over that of the scenario's best eligible method."""
    if errors is None or errors.empty:
        return pd.DataFrame(dtype=float)
    sums = errors.groupby(["method", "scenario"])[["squares", "cells"]].sum()
    return np.sqrt(sums["squares"] / sums["cells"]).unstack().apply(_ratio, eligible=eligible)


def too_thin(errors: pd.DataFrame) -> bool:
    """Whether so few cells were scored that a bootstrap's interval is itself unsure."""
    cells = errors[errors["method"] == errors["method"].iloc[0]].groupby("feature")["cells"].sum()
    return effective_features(cells.to_numpy()) < FEWEST_FEATURES or int(cells.sum()) < FEWEST_CELLS


def _beats(rival: str, usual: str, errors: pd.DataFrame, seed: int) -> bool:
    behind = paired_errors(errors, [rival], seed).loc[usual]
    return not too_thin(errors) and behind["difference_low"] > CLOSE * behind["srmse"]


def blind_methods(runs: pd.DataFrame) -> list[str]:
    """The methods that saw the groups in none of their runs."""
    return [
        str(method)
        for method, options in runs.groupby("method")["options"]
        if not any(METHODS[str(method)].sees_groups(json.loads(o)) for o in options.unique())
    ]


def rank_methods(
    methods: list[str],
    feature_errors: pd.DataFrame,
    scores: pd.DataFrame,
    failures: Mapping[str, str],
    seed: int,
    override: str | None = None,
    censored_errors: pd.DataFrame | None = None,
    other_errors: pd.DataFrame | None = None,
    blind: Collection[str] = (),
    usual: str | None = None,
    direct: bool = False,
) -> pd.DataFrame:
    """One row per method, best first. `feature_errors` holds the evidence scenarios alone.

    The recommended method is the cheapest that ties with the best among those that neither failed
    nor inflate null_fpr. `chosen` is the one that fills the table: that one, or the override.

    `censored_errors` are from a second explanation that the evidence cannot rule out. The best
    method is then the one whose ratio to the best error under either is lowest. If that is close,
    the scenarios of `other_errors` decide. `worst_ratio` is the highest ratio in any scenario.

    A `usual` method is left only for one that surely beats it on `direct` evidence.

    `blind` methods never see the groups, so a high null_fpr of theirs is chance.
    """
    table = pd.DataFrame(index=pd.Index(methods, name="method"))
    null = null_rates(scores, feature_errors["feature"].nunique()).reindex(methods)
    table["null_fpr"], table["excluded"] = null["null_fpr"].astype(float), ""
    inflated = null["inflated"].eq(True) & ~table.index.isin(blind)
    table.loc[inflated, "excluded"] = "invents differences between shuffled groups"
    for method, reason in failures.items():
        table.loc[method, "excluded"] = f"failed ({reason.rstrip('.')})"
    eligible = list(table.index[table["excluded"] == ""])
    if len(feature_errors):
        table = paired_errors(feature_errors, eligible, seed).join(table, how="right")
    else:
        bounds = [
            f"{name}{end}" for name in ("srmse", "difference") for end in ("", "_low", "_high")
        ]
        table = table.assign(**dict.fromkeys(bounds, np.nan), tied=False)
    table["tied"] = table["tied"].eq(True) & table.index.isin(eligible)
    worst = _ratio(table["srmse"], eligible)
    anywhere = scenario_ratios(other_errors, eligible).max(axis=1).reindex(table.index)
    if censored_errors is not None and len(censored_errors) and table["tied"].any():
        other = paired_errors(censored_errors, eligible, seed).reindex(table.index)
        worst = np.maximum(worst, _ratio(other["srmse"], eligible).fillna(np.inf))
        close = table.index.isin(eligible) & (worst <= worst[eligible].min() * (1 + CLOSE))
        anywhere = np.fmax(worst, anywhere)
        least = close & (anywhere <= anywhere[close].min() * (1 + NEGLIGIBLE))
        table["tied"] = (least | table["tied"] & other["tied"].eq(True)) & table.index.isin(
            eligible
        )
    table["worst_ratio"] = np.fmax(worst, anywhere)
    table["cost"] = [METHODS[name].seconds for name in table.index]
    tied = table[table["tied"]].sort_values(["cost", "srmse"])
    if tied.empty and override is None:
        reasons = "; ".join(f"{name} {why}" for name, why in table["excluded"].items() if why)
        raise ImputationError(
            f"No method can be recommended ({reasons or 'no scenario applies to this table'}). "
            "Add methods or scenarios, or name one under `recommend: method`."
        )
    advised = list(tied.index[:1])
    if advised and usual in eligible and pd.notna(table.at[usual, "srmse"]):
        beaten = direct and _beats(advised[0], str(usual), feature_errors, seed)
        advised = advised if beaten else [usual]
    table["recommended"] = table.index.isin(advised)
    table["chosen"] = table["recommended"] if override is None else table.index == override
    table = table.sort_values("srmse", kind="stable").reset_index()
    table.insert(1, "rank", table["srmse"].rank(method="min").astype("Int64"))
    return table
