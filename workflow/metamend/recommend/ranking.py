"""Rank methods on the same masks, with intervals on their paired differences."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from metamend.errors import ImputationError
from metamend.imputers import DEFAULT_METHOD, find_method
from metamend.numerics import Array, single_blas, stream

RESAMPLES = 2000
NEGLIGIBLE = 0.01
"""An error within this share of the best is a tie, however sure the difference is."""
CLOSE = 0.05
"""Within this share it is a tie if the interval holds 0. Further behind, a wide interval only
means that the method is erratic."""
NULL_MARGIN = 0.025
FEATURE_SPREAD = 0.3
"""The sd of a method's log error from one feature to the next, beyond what all methods share."""


FEWEST_FEATURES = 10
FEWEST_CELLS = 50
DIRECT = frozenset({"replicate", "rescued"})
"""Masks whose scored cells are real missing values."""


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
    squares = sums["squares"]
    counts = sums["cells"].to_numpy(dtype=float)[:, :1]
    error = np.sqrt(squares.sum() / counts.sum())
    rng = stream(seed, "bootstrap")
    p = len(squares)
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

    Inflated is over both 5% and what the same shuffles give on the unimputed table, by more than
    chance allows for `features` incomplete features.
    """
    null = scores[scores["metric"].isin(["null_fpr", "null_fpr_unfilled"])]
    if null.empty:
        return pd.DataFrame({"null_fpr": [], "inflated": []})
    grouped = null.groupby(["method", "scenario", "metric"])["value"]
    rate = grouped.mean().unstack()
    tables = grouped.size().unstack()["null_fpr"]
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


def _beats_the_default(rival: str, errors: pd.DataFrame, seed: int) -> bool:
    behind = paired_errors(errors, [rival], seed).loc[DEFAULT_METHOD]
    return not too_thin(errors) and behind["difference_low"] > CLOSE * behind["srmse"]


def blind_methods(runs: pd.DataFrame, uses: Mapping[str, str]) -> list[str]:
    """The methods that saw the groups in none of their runs."""
    return [
        str(method)
        for method, options in runs.groupby("method")["options"]
        if not any(
            find_method(uses[str(method)]).sees_groups(json.loads(one)) for one in options.unique()
        )
    ]


@dataclass(frozen=True)
class Basis:
    """What a ranking rests on."""

    scenarios: list[str]
    masks: Mapping[str, str]
    """Every scenario's mask."""
    censored: list[str] = field(default_factory=list)
    """Scenarios with a detection limit, where the others cannot rule one out."""
    automatic: bool = True
    """Whether the config leaves it to us. The default method then holds until it is beaten."""

    @property
    def on_real_values(self) -> bool:
        """Whether the scored cells were truly missing."""
        return bool(self.scenarios) and all(self.masks[name] in DIRECT for name in self.scenarios)

    @property
    def decisive(self) -> bool:
        """Repeats check the values that lie high. Where those are few, they mislead."""
        return self.on_real_values and not self.censored


def rank_methods(
    methods: Mapping[str, str],
    errors: pd.DataFrame,
    scores: pd.DataFrame,
    basis: Basis,
    *,
    failures: Mapping[str, str],
    seed: int,
    override: str | None = None,
    blind: Collection[str] = (),
) -> pd.DataFrame:
    """One row per method, best first.

    The best is the one with the lowest error that neither failed nor inflates null_fpr. With
    `basis.censored` that is the lowest ratio to the best error under either mechanism. It is
    `recommended` unless the default method holds. `chosen` is that one, or else the `override`.

    Args:
        methods: What each method uses.
        errors: The squared errors of every scenario, by method and feature.
        scores: All scores.
        basis: The scenarios that decide.
        failures: Why a method failed, if it did.
        seed: For the bootstrap.
        override: The method that the config names.
        blind: Methods that never see the groups, so that a high null_fpr of theirs is chance.
    """
    deciding = errors[errors["scenario"].isin(basis.scenarios)]
    table = pd.DataFrame(index=pd.Index(list(methods), name="method"))
    null = null_rates(scores, deciding["feature"].nunique()).reindex(table.index)
    table["null_fpr"] = null["null_fpr"].astype(float)
    table["excluded"] = ""
    inflated = null["inflated"].eq(True) & ~table.index.isin(blind)
    table.loc[inflated, "excluded"] = "invents differences between shuffled groups"
    for method, reason in failures.items():
        table.loc[method, "excluded"] = f"failed ({reason.rstrip('.')})"
    eligible = list(table.index[table["excluded"] == ""])
    if len(deciding):
        table = paired_errors(deciding, eligible, seed).join(table, how="right")
    else:
        bounds = [
            f"{name}{end}" for name in ("srmse", "difference") for end in ("", "_low", "_high")
        ]
        table = table.assign(**dict.fromkeys(bounds, np.nan), tied=False)
    table["tied"] = table["tied"].eq(True) & table.index.isin(eligible)

    behind = _ratio(table["srmse"], eligible)
    ratios = scenario_ratios(errors, eligible).reindex(table.index)
    table["worst_ratio"] = np.fmax(behind, ratios.max(axis=1))
    if censored := [name for name in basis.censored if name in ratios]:
        behind = np.maximum(behind, ratios[censored].max(axis=1).fillna(np.inf))
    entries = [find_method(methods[name]) for name in table.index]
    table["cost"] = [np.nan if entry.own else entry.seconds for entry in entries]
    behind = behind[eligible].dropna()
    if behind.empty and override is None:
        reasons = "; ".join(f"{name} {why}" for name, why in table["excluded"].items() if why)
        raise ImputationError(
            f"No method can be recommended ({reasons or 'no scenario applies to this table'}). "
            "Add methods or scenarios, or name one under `recommend: method`."
        )
    advised = str(behind.idxmin()) if len(behind) else ""
    if basis.automatic and DEFAULT_METHOD in behind:
        beaten = basis.decisive and _beats_the_default(advised, deciding, seed)
        advised = advised if beaten else DEFAULT_METHOD
    table["recommended"] = table.index == advised
    table["chosen"] = table.index == (override or advised)
    table["use"] = table.index.map(methods)
    table = table.sort_values("srmse", kind="stable").reset_index()
    table.insert(1, "rank", table["srmse"].rank(method="min").astype("Int64"))
    return table
