"""Which methods are eligible for a table, and which of them is to impute it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from metamend.errors import ImputationError
from metamend.evaluation.ranking import (
    CLOSE,
    null_rates,
    over_the_best,
    paired_errors,
    scenario_ratios,
    too_thin,
)
from metamend.imputers import DEFAULT_METHOD, find_method
from metamend.masks import REAL_MASKS


def _beats_the_default(rival: str, errors: pd.DataFrame, seed: int) -> bool:
    behind = paired_errors(errors, [rival], seed).loc[DEFAULT_METHOD]
    return not too_thin(errors) and behind["difference_low"] > CLOSE * behind["srmse"]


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
        return bool(self.scenarios) and all(
            self.masks[name] in REAL_MASKS for name in self.scenarios
        )

    @property
    def decisive(self) -> bool:
        """Repeats check the values that lie high. Where those are few, they mislead."""
        return self.on_real_values and not self.censored


def rank_candidates(
    methods: Mapping[str, str],
    errors: pd.DataFrame,
    scores: pd.DataFrame,
    basis: Basis,
    *,
    failures: Mapping[str, str],
    seed: int,
    override: str | None = None,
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
    """
    deciding = errors[errors["scenario"].isin(basis.scenarios)]
    table = pd.DataFrame(index=pd.Index(list(methods), name="method"))
    null = null_rates(scores, deciding["feature"].nunique()).reindex(table.index)
    table["null_fpr"] = null["null_fpr"].astype(float)
    table["excluded"] = ""
    table.loc[null["inflated"].eq(True), "excluded"] = "invents differences between shuffled groups"
    for method, reason in failures.items():
        table.loc[method, "excluded"] = f"failed ({reason.rstrip('.')})"
    table["failed"] = table.index.isin(list(failures))
    eligible = list(table.index[table["excluded"] == ""])
    if len(deciding):
        table = paired_errors(deciding, eligible, seed).join(table, how="right")
    else:
        bounds = [
            f"{name}{end}" for name in ("srmse", "difference") for end in ("", "_low", "_high")
        ]
        table = table.assign(**dict.fromkeys(bounds, np.nan), tied=False)
    table["tied"] = table["tied"].eq(True) & table.index.isin(eligible)

    behind = over_the_best(table["srmse"], eligible)
    ratios = scenario_ratios(errors, eligible).reindex(table.index)
    table["worst_ratio"] = np.fmax(behind, ratios.max(axis=1)).mask(table["failed"])
    table["null_fpr"] = table["null_fpr"].mask(table["failed"])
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
